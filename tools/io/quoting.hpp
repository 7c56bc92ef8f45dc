#pragma once

#include <string>
#include <string_view>

// Names come from model files. Each function here makes one stay text in another language.

namespace rpdevs::tools {

/// Valid UTF-8 on one line: control characters become spaces, and stray bytes question marks.
std::string printable(std::string_view text);

std::size_t character_count(std::string_view utf8);

/// A CSV field. One that a spreadsheet would take for a formula gets an apostrophe in front.
std::string csv_field(std::string_view text);

/// A gnuplot string with its quotes, for use with `noenhanced`.
std::string gnuplot_string(std::string_view text);

/// Text for an XML element or attribute.
std::string xml_text(std::string_view text);

/// Text for a Graphviz label in angle brackets.
std::string markup_text(std::string_view text);

/// Text for LaTeX's text mode.
std::string latex_text(std::string_view text);

}  // namespace rpdevs::tools
