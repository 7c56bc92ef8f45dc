#pragma once

#include <string>
#include <vector>

#include "rpdevs/models/chart.hpp"

/// How the parts of a chart are spelled: in .rpd and .pdm files, and in reports.
namespace rpdevs::grafcet {

/// In backquotes also if a chart's statements would take it for a keyword.
std::string part_text(const std::string& name);

/// The same, parted by commas.
std::string parts_text(const std::vector<std::string>& names);

/// "force cell to initial".
std::string forcing_text(const Chart::Forcing& forcing);

}  // namespace rpdevs::grafcet
