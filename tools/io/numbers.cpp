#include "rpdevs/tools/io/numbers.hpp"

#include <array>
#include <charconv>
#include <cmath>

namespace rpdevs::tools {

void append_number(std::string& text, double value) {
  std::array<char, 32> digits{};
  // Adding 0 turns -0 into 0.
  text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value + 0.0).ptr);
}

std::string number_text(double value) {
  std::string text;
  append_number(text, value);
  return text;
}

double rounded(double value, int digits) {
  std::array<char, 40> text{};
  const char* const end =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific, digits - 1).ptr;
  std::from_chars(text.data(), end, value);
  return value;
}

double grid_point(double from, double to, std::uint64_t k, std::uint64_t intervals) {
  if (k == 0) return from;
  if (k == intervals) return to;
  const double part = static_cast<double>(k) / static_cast<double>(intervals);
  const double point = from + (to - from) * part;
  // What is left of a cancellation, as in the middle of -0.1 to 0.2, is 0.
  if (std::abs(point) < 1e-15 * std::abs(from)) return 0;
  return rounded(point, 15);
}

std::string counted(std::uint64_t count, std::string_view singular, std::string_view plural) {
  std::string text = std::to_string(count);
  for (std::size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, 1, ',');
  text += ' ';
  if (count != 1 && !plural.empty()) return text.append(plural);
  return text.append(singular).append(count == 1 ? "" : "s");
}

}  // namespace rpdevs::tools
