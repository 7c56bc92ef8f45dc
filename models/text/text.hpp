#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/error.hpp"

/// The one place where files become text and text becomes numbers. No locale has a say.
namespace rpdevs::text {

constexpr std::size_t largest_file = std::size_t{256} << 20;

/// The place that stands for a whole file.
Place place_of(const std::filesystem::path& file);

/// Bytes as people save them (UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or
/// Windows-1252) made into UTF-8 whose lines end in "\n". Typographic minus signs, dashes and
/// spaces become plain ones. Decoding twice changes nothing. Binary data is a ModelError at `file`.
std::string decode(std::string_view bytes, const Place& file);

/// The decoded text of a file. One that cannot be read, or is larger than `largest_file`, is a
/// ModelError at `asked_from`, or at the file itself if that is not given.
std::string read_file(const std::filesystem::path& file, const Place& asked_from = {});

/// The file that `name` means when it is written in the file of `written_at`.
std::filesystem::path file_beside(const Place& written_at, std::string_view name);

/// The value of a finite decimal number, such as "-1.5e3" or "+.5", if that is all of `word`.
std::optional<double> parse_number(std::string_view word);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether this byte of UTF-8 is not the first of its character.
inline bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80; }

/// `text` is UTF-8, and not empty.
inline std::string_view first_character(std::string_view text) {
  std::size_t length = 1;
  while (length < text.size() && continues_character(text[length])) ++length;
  return text.substr(0, length);
}

/// Without the spaces, tabs and line ends around it.
std::string_view trim(std::string_view text);

/// With the letters A to Z made small.
std::string lower_case(std::string_view text);

/// The items of a list, each trimmed. There is at least one.
std::vector<std::string_view> split(std::string_view list, char separator);

/// The lines of decoded text, without their ends.
std::vector<std::string_view> lines_of(std::string_view text);

}  // namespace rpdevs::text
