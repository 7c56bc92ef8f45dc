#include "rpdevs/models/pdm/plot_format.hpp"

#include <algorithm>
#include <vector>

#include <fmt/core.h>

#include "rpdevs/models/text/text.hpp"

namespace rpdevs::pdm {
namespace {

// A word, a quoted string, a range in brackets, or the separator of commands.
struct PlotToken {
  char opener = 0;  // 0 for a word
  std::string text;

  bool is_string() const { return opener == '\'' || opener == '"'; }
  // gnuplot takes any start of a keyword that is at least `least` long.
  bool abbreviates(std::string_view keyword, std::size_t least) const {
    return opener == 0 && text.size() >= least && keyword.starts_with(text);
  }
};

std::vector<PlotToken> plot_tokens(std::string_view line) {
  std::vector<PlotToken> tokens;
  while (!(line = text::trim(line)).empty()) {
    const char first = line[0];
    if (first == '@' || first == ';') {
      tokens.push_back({'@'});
      line.remove_prefix(1);
    } else if (first == '\'' || first == '"' || first == '[') {
      const std::size_t stop = std::min(line.find(first == '[' ? ']' : first, 1), line.size());
      tokens.push_back({first, std::string(line.substr(1, stop - 1))});
      line.remove_prefix(std::min(stop + 1, line.size()));
      // Within single quotes, two in a row stand for one.
      while (first == '\'' && line.starts_with('\'')) {
        const std::size_t more = std::min(line.find('\'', 1), line.size());
        tokens.back().text += line.substr(0, more);
        line.remove_prefix(std::min(more + 1, line.size()));
      }
    } else {
      const std::size_t stop = std::min(line.find_first_of(" \t@;'\"["), line.size());
      tokens.push_back({0, std::string(line.substr(0, stop))});
      line.remove_prefix(stop);
    }
  }
  return tokens;
}

// Whatever is not a plain number, such as '*' or %tf, leaves that end to the data.
Description::Plot::Range plot_range(std::string_view inside) {
  const std::size_t colon = inside.find(':');
  if (colon == std::string_view::npos) return {};
  const Description::Plot::Range range{text::parse_number(text::trim(inside.substr(0, colon))),
                                       text::parse_number(text::trim(inside.substr(colon + 1)))};
  return range.from == range.to ? Description::Plot::Range{} : range;
}

std::string single_quoted(const std::string& words) {
  std::string quoted = "'";
  for (const char letter : words)
    quoted.append(letter == '\'' ? 2 : 1, letter == '@' ? ' ' : letter);
  return quoted + "'";
}

std::string range_format(const Description::Plot::Range& range, const char* from, const char* to) {
  return fmt::format("[{}:{}]", range.from ? fmt::format("{}", *range.from) : from,
                     range.to ? fmt::format("{}", *range.to) : to);
}

}  // namespace

Description::Plot plot_settings(std::string_view format) {
  Description::Plot plot;
  const std::vector<PlotToken> tokens = plot_tokens(format);
  for (std::size_t k = 0; k + 2 < tokens.size(); ++k) {
    if (!tokens[k].abbreviates("set", 2)) continue;
    const PlotToken& setting = tokens[k + 1];
    const PlotToken& value = tokens[k + 2];
    if (value.is_string()) {
      if (setting.abbreviates("title", 3)) plot.title = value.text;
      if (setting.abbreviates("xlabel", 2)) plot.x_label = value.text;
      if (setting.abbreviates("ylabel", 2)) plot.y_label = value.text;
    } else if (value.opener == '[') {
      if (setting.abbreviates("xrange", 2)) plot.x_range = plot_range(value.text);
      if (setting.abbreviates("yrange", 2)) plot.y_range = plot_range(value.text);
    }
  }
  return plot;
}

std::string curve_title(std::string_view style) {
  const std::vector<PlotToken> tokens = plot_tokens(style);
  for (std::size_t k = 0; k + 1 < tokens.size(); ++k) {
    if (tokens[k].abbreviates("title", 1) && tokens[k + 1].is_string()) return tokens[k + 1].text;
  }
  return "";
}

std::string plot_format(const Description::Plot& plot) {
  std::string format = "set xrange " + range_format(plot.x_range, "0", "%tf") + " @ set grid";
  if (plot.y_range.from || plot.y_range.to)
    format += " @ set yrange " + range_format(plot.y_range, "*", "*");
  for (const auto& [setting, words] :
       {std::pair{"title", plot.title}, {"xlabel", plot.x_label}, {"ylabel", plot.y_label}}) {
    if (!words.empty()) format += fmt::format(" @ set {} {}", setting, single_quoted(words));
  }
  return format;
}

std::string curve_format(const std::string& title) {
  return title.empty() ? "with lines" : "with lines title " + single_quoted(title);
}

}  // namespace rpdevs::pdm
