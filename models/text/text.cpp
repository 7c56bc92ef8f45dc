#include "rpdevs/models/text/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <memory>
#include <system_error>

#include <fmt/core.h>
#include <iconv.h>

#include "rpdevs/models/limits.hpp"

namespace rpdevs::text {
namespace {

using namespace std::string_view_literals;

struct Recoded {
  std::string text;  // as far as the bytes were valid
  bool whole = false;
};

Recoded recode(std::string_view bytes, const char* encoding) {
  Recoded result;
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return result;
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  std::array<char, 1 << 14> buffer{};
  result.whole = true;
  while (in_left > 0 && result.whole) {
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    result.whole = iconv(converter, &in, &in_left, &out, &out_left) != SIZE_MAX || errno == E2BIG;
    result.text.append(buffer.data(), out);
  }
  iconv_close(converter);
  return result;
}

// The encoding that the first bytes declare or betray, or null. A byte-order mark is removed.
const char* evident_encoding(std::string_view& bytes) {
  constexpr std::array<std::pair<std::string_view, const char*>, 5> marks{
      {{"\xEF\xBB\xBF"sv, "UTF-8"},
       {"\xFF\xFE\0\0"sv, "UTF-32LE"},
       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
       {"\xFF\xFE"sv, "UTF-16LE"},
       {"\xFE\xFF"sv, "UTF-16BE"}}};
  for (const auto& [mark, encoding] : marks) {
    if (!bytes.starts_with(mark)) continue;
    bytes.remove_prefix(mark.size());
    return encoding;
  }
  // Models are mostly ASCII, so in UTF-16 every other byte is mostly zero.
  const std::size_t sample = std::min<std::size_t>(bytes.size(), 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t k = 0; k < sample; ++k) zeros[k % 2] += bytes[k] == '\0' ? 1 : 0;
  if (zeros[1] > sample / 4) return "UTF-16LE";
  if (zeros[0] > sample / 4) return "UTF-16BE";
  return nullptr;
}

// Line ends, and what word processors and PDF viewers put in place of plain characters.
std::string plain(std::string_view text) {
  constexpr auto replacements =
      std::to_array<std::pair<std::string_view, std::string_view>>({{"\r\r\n", "\n"},
                                                                    {"\r\n", "\n"},
                                                                    {"\r", "\n"},
                                                                    {"\u2028", "\n"},
                                                                    {"\u2212", "-"},
                                                                    {"\u2010", "-"},
                                                                    {"\u2011", "-"},
                                                                    {"\u2012", "-"},
                                                                    {"\u2013", "-"},
                                                                    {"\u00A0", " "},
                                                                    {"\u2002", " "},
                                                                    {"\u2003", " "},
                                                                    {"\u2007", " "},
                                                                    {"\u2009", " "},
                                                                    {"\u200A", " "},
                                                                    {"\u202F", " "},
                                                                    {"\u3000", " "},
                                                                    {"\u200B", ""},
                                                                    {"\uFEFF", ""}});
  std::string result;
  result.reserve(text.size());
  const auto may_start_one = [](unsigned char c) { return c == '\r' || c >= 0xC2; };
  while (true) {
    const std::string_view kept(text.begin(), std::ranges::find_if(text, may_start_one));
    result += kept;
    text.remove_prefix(kept.size());
    if (text.empty()) break;
    const auto* row = std::ranges::find_if(
        replacements, [&](const auto& candidate) { return text.starts_with(candidate.first); });
    result += row != replacements.end() ? row->second : text.substr(0, 1);
    text.remove_prefix(row != replacements.end() ? row->first.size() : 1);
  }
  return result;
}

// Whether decoding would change nothing, as is so for most files.
bool is_plain_ascii(std::string_view bytes) {
  return std::ranges::all_of(
      bytes, [](unsigned char c) { return (c >= ' ' && c < 0x80) || c == '\n' || c == '\t'; });
}

Place end_of(std::string_view text, Place file) {
  file.line = static_cast<std::uint32_t>(std::ranges::count(text, '\n')) + 1;
  return file;
}

void refuse_too_many_lines(std::string_view bytes, const Place& file) {
  if (bytes.size() <= limits::lines) return;
  const auto line_ends = std::max(std::ranges::count(bytes, '\n'), std::ranges::count(bytes, '\r'));
  if (static_cast<std::size_t>(line_ends) > limits::lines) {
    throw ModelError(file, fmt::format("the file is over the limit of {} lines", limits::lines));
  }
}

// A file edited with several programs may hold both encodings, so each line is judged by itself.
Recoded recode_lines(std::string_view bytes) {
  Recoded result{"", true};
  for (const std::string_view line : lines_of(bytes)) {
    const bool ascii = std::ranges::all_of(line, [](unsigned char c) { return c < 0x80; });
    Recoded part = ascii ? Recoded{std::string(line), true} : recode(line, "UTF-8");
    if (!part.whole) part = recode(line, "WINDOWS-1252");
    result.text += part.text;
    if (!part.whole) return {result.text, false};
    result.text += '\n';
  }
  return result;
}

}  // namespace

Place place_of(const std::filesystem::path& file) {
  return {std::make_shared<const std::string>(file.string())};
}

std::string decode(std::string_view bytes, const Place& file) {
  refuse_too_many_lines(bytes, file);
  if (is_plain_ascii(bytes)) return std::string(bytes);
  const char* const evident = evident_encoding(bytes);
  const bool wide = evident != nullptr && evident != "UTF-8"sv;
  Recoded recoded = recode(bytes, wide ? evident : "UTF-8");
  if (!recoded.whole && !wide) recoded = recode_lines(bytes);
  if (!recoded.whole) {
    throw ModelError(end_of(recoded.text, file),
                     fmt::format("this is not valid {} text; save the file as UTF-8",
                                 wide ? evident : "UTF-8 or Windows-1252"));
  }
  if (recoded.text.ends_with('\x1A')) recoded.text.pop_back();  // the end-of-file mark of DOS
  if (const std::size_t zero = recoded.text.find('\0'); zero != std::string::npos) {
    throw ModelError(end_of(recoded.text.substr(0, zero), file),
                     "this is binary data, not text: it holds a zero byte");
  }
  return plain(recoded.text);
}

std::string read_file(const std::filesystem::path& file, const Place& asked_from) {
  const auto refuse = [&](std::string_view reason) {
    return ModelError(asked_from.file ? asked_from : place_of(file),
                      fmt::format("cannot read '{}': {}", file.string(), reason));
  };
  const std::string too_large = fmt::format("it is over the limit of {} MiB", largest_file >> 20);
  std::error_code problem;
  const auto status = std::filesystem::status(file, problem);
  const std::uintmax_t size = is_regular_file(status) ? file_size(file, problem) : 0;
  if (size > largest_file) throw refuse(too_large);
  // A user may pipe a model in, but a model must not make the program wait on a pipe or a device.
  if (asked_from.file && is_other(status)) throw refuse("it is not a regular file");

  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rb"),
                                                               &std::fclose);
  if (!stream) throw refuse(std::generic_category().message(errno));
  std::string bytes;
  bytes.reserve(size);
  std::array<char, 1 << 14> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), stream.get())) {
    if (bytes.size() + count > largest_file) throw refuse(too_large);
    bytes.append(buffer.data(), count);
  }
  if (std::ferror(stream.get()) != 0) throw refuse(std::generic_category().message(errno));
  return decode(bytes, place_of(file));
}

std::filesystem::path file_beside(const Place& written_at, std::string_view name) {
  namespace fs = std::filesystem;
  const fs::path folder = written_at.file ? fs::path(*written_at.file).parent_path() : fs::path();
  std::error_code ignored;
  if (fs::exists(folder / name, ignored)) return folder / name;

  // The name may be written with Windows's separators, or have lost a dash to `decode`.
  std::string portable(name);
  std::ranges::replace(portable, '\\', '/');
  fs::path found = folder;
  for (const fs::path& step : fs::path(portable)) {
    fs::path next = found / step;
    if (!fs::exists(next, ignored)) {
      for (fs::directory_iterator entry(found / ".", ignored), end; entry != end;
           entry.increment(ignored)) {
        const fs::path spelling = entry->path().filename();
        if (plain(spelling.string()) == step.string()) next = found / spelling;
      }
    }
    found = next;
  }
  return found;
}

std::optional<double> parse_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  double value = 0;
  const auto [end, problem] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (problem != std::errc() || end != word.data() + word.size() || !std::isfinite(value)) {
    return std::nullopt;
  }
  return value;
}

std::string_view trim(std::string_view text) {
  const auto is_blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::vector<std::string_view> split(std::string_view list, char separator) {
  std::vector<std::string_view> items;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t stop = std::min(list.find(separator, start), list.size());
    items.push_back(trim(list.substr(start, stop - start)));
    start = stop + 1;
  }
  return items;
}

std::vector<std::string_view> lines_of(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    lines.push_back(text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return lines;
}

}  // namespace rpdevs::text
