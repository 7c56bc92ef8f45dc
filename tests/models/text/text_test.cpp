#include "rpdevs/models/text/text.hpp"

#include "rpdevs/models/text/table.hpp"
#include "rpdevs/tests/models/reading.hpp"

namespace rpdevs::text {
namespace {

using namespace std::string_literals;
using testing::check_error;

const Place file = place_of("t.csv");

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    const auto low = static_cast<char>(unit & 0xFF);
    const auto high = static_cast<char>(unit >> 8);
    bytes += big_endian ? std::string{high, low} : std::string{low, high};
  }
  return bytes;
}

TEST_CASE("every encoding gives the same text") {
  const std::string clean = "caf\u00E9 = -1\nend\n";
  CHECK(decode(clean, file) == clean);
  CHECK(decode("\xEF\xBB\xBF" + clean, file) == clean);
  CHECK(decode("caf\xE9\xA0= \x96"
               "1\r\nend\r\n",
               file) == clean);
  CHECK(decode("caf\u00E9\u00A0= \u22121\rend\r", file) == clean);
  for (const bool big_endian : {false, true}) {
    CHECK(decode(utf16(u"\uFEFFcaf\u00E9 = \u22121\r\nend\r\n", big_endian), file) == clean);
    CHECK(decode(utf16(u"caf\u00E9 = -1\nend\n", big_endian), file) == clean);
  }
  CHECK(decode("\xFF\xFE\0\0a\0\0\0"s, file) == "a");
  CHECK(decode("\u00E9\n\xE9\n", file) == "\u00E9\n\u00E9\n");
}

TEST_CASE("what is not text is refused with its line") {
  check_error([] { decode("one line\nand a zero \0 byte in it"s, file); }, {"t.csv:2", "binary"});
  check_error([] { decode("\n\n\x81", file); }, {"t.csv:3", "Windows-1252"});
  check_error(
      [] {
        decode(
            "\xFF\xFE"
            "a",
            file);
      },
      {"UTF-16LE"});
}

TEST_CASE("files that cannot be read are named") {
  const testing::ScratchFolder folder;
  check_error([&] { read_file(folder / "none.rpd"); }, {"none.rpd", "No such file"});
  check_error([&] { read_file(folder / ""); }, {"directory"});
  const auto huge = folder.write("huge.rpd", "");
  resize_file(huge, largest_file + 1);
  check_error([&] { read_file(huge); }, {"huge.rpd", "limit"});
}

TEST_CASE("a file is found beside the one that names it, however the name was pasted") {
  const testing::ScratchFolder folder;
  const auto data = folder.write("d\u00E9j\u00E0 vu/a \u2013 b.csv", "1");
  const Place model = place_of(folder / "m.rpd");
  CHECK(file_beside(model, decode("d\u00E9j\u00E0 vu\\a \u2013 b.csv", file)) == data);
}

TEST_CASE("numbers are whole words, finite and decimal") {
  CHECK(parse_number("+.5") == 0.5);
  CHECK(parse_number("-1.5E3") == -1500);
  for (const char* word : {"", "1,5", "1e999", "nan", "inf", "0x10", "1 ", "+-1", "1e"})
    CHECK(!parse_number(word));
}

TEST_CASE("tables read the same as any spreadsheet saves them") {
  for (const char* saved :
       {"x,y\n0,1.5\n2.5,-3\n", "0,1.5\n2.5,-3", "x;y\n0;1,5\n2,5;-3\n", "x\ty\n0\t1,5\n2,5\t-3\n",
        "Pump curve, 2024; rev. 2\n\nx,y\n0, 1.5\n,\n\n2.5, -3\n\n",
        "sep=;\nTitle;;\nx;y;\n0;1,5;\n;;\n2,5;-3;\n",
        "\"x\",\"y\"\n\"0\",\"1,5\"\n\"2,5\",\"-3\"\n", "# x y\n  0   1.5\n2.5  -3\n",
        ",x,y\n,0,1.5\n,2.5,-3\n", "x,y\ns,m\n0,1.5\n2.5,-3\n",
        "x,y,note\n0,1.5,\n2.5,-3,checked\n", "Pump, curve, first\n0,1.5\n2.5,-3"}) {
    INFO(std::string(saved));
    CHECK(parse_table(saved, file).columns ==
          std::vector<std::vector<double>>{{0, 2.5}, {1.5, -3}});
  }
  CHECK(parse_table("a,\"b \"\"c\"\", d\"\n1,2\n", file).headings ==
        std::vector<std::string>{"a", "b \"c\", d"});
}

TEST_CASE("a table that could be misread is refused") {
  const auto refused = [](const char* saved, std::initializer_list<std::string_view> parts) {
    check_error([&] { parse_table(saved, file); }, parts);
  };
  refused("x,y\n0,5,1,5\n1,5,2,5\n", {"t.csv:2", "decimal commas"});
  refused("x;y\n1.000;2,5\n", {":2", "'1.000'", "'2,5'"});
  refused("x;y\n1;1.000,5\n", {":2", "thousands"});
  refused("0,1x\n1,2\n", {":1", "'1x'"});
  refused("x,y\n0,1\n1,NaN\n2,3\n", {":3", "'NaN'"});
  refused("x,y\n0,\n1,2\n", {":2"});
  refused("x,y\n0,1\n,2\n3,4\n", {":3", "empty"});
  refused("x,y\n", {"no row"});
  refused("x,y\n#DIV/0!,1\n2,3\n", {":2", "'#DIV/0!'"});
  refused("x,y\n0,1\n#N/A,1\n2,3\n", {":3", "'#N/A'"});
  refused("x,y\n0,\"1,250\"\n1,900\n", {":2", "'1,250'", "thousands"});
  refused("x;y\n0;900\n1;1.250\n", {":3", "'1.250'", "thousands"});
  refused("x,y,z\n0,1,n/a\n1,2,3\n", {":3", "'z'"});
}

TEST_CASE("a table's rows and columns are limited") {
  const std::string widest = testing::repeated("1,", 99'999) + "2\n";
  CHECK(parse_table(widest, file).columns.at(99'999) == std::vector{2.0});
  check_error([&] { parse_table("x\n1," + widest, file); }, {":2", "limit of 100000 cells"});
  check_error([&] { parse_table(testing::repeated("1\n", 4'000'001), file); },
              {"limit of 4000000 rows"});
}

}  // namespace
}  // namespace rpdevs::text
