#pragma once

#include <string>
#include <string_view>

#include "rpdevs/models/description.hpp"

/// The format strings of a GnuPlot block are gnuplot commands. They are never run: titles, labels
/// and ranges are picked out of them as data, and all else is dropped.
namespace rpdevs::pdm {

/// From commands parted by '@', such as "set yrange [0:5] @ set title 'Speed'".
Description::Plot plot_settings(std::string_view format);

/// From a style such as "with lines title 'Speed'"; empty if it names none.
std::string curve_title(std::string_view style);

/// The other way. Text is put in single quotes, where gnuplot substitutes nothing.
std::string plot_format(const Description::Plot& plot);
std::string curve_format(const std::string& title);

}  // namespace rpdevs::pdm
