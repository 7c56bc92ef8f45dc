#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/error.hpp"

namespace rpdevs::text {

/// Columns of numbers, all of one length, which is at least 1.
struct Table {
  std::vector<std::string> headings;  ///< empty if the file has none
  std::vector<std::vector<double>> columns;
  std::vector<std::uint32_t> lines;  ///< where each row stands in the file
};

/// Reads decoded CSV as spreadsheets save it: cells parted by commas, semicolons, tabs or spaces,
/// perhaps quoted; decimal points or commas; titles, comments, empty rows, and columns of notes,
/// which are left out. Whatever could be read in two ways is a ModelError.
Table parse_table(std::string_view text, const Place& file);

}  // namespace rpdevs::text
