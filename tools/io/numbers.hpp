#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// Numbers as text, the same in every locale.

namespace rpdevs::tools {

/// Appends the shortest text that reads back as exactly `value`.
void append_number(std::string& text, double value);
std::string number_text(double value);

/// `value` with this many significant digits.
double rounded(double value, int digits);

/// Point `k` of `intervals` equal ones from `from` to `to`. It is the number that a person would
/// write, 0.3 and not 0.30000000000000004, so it coincides with an event that is set for 0.3.
double grid_point(double from, double to, std::uint64_t k, std::uint64_t intervals);

/// "1 state", "579,103 states".
std::string counted(std::uint64_t count, std::string_view singular, std::string_view plural = "");

}  // namespace rpdevs::tools
