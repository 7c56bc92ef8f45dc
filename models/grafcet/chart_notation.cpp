#include "rpdevs/models/grafcet/chart_notation.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::grafcet {

std::string part_text(const std::string& name) {
  constexpr std::array<std::string_view, 5> keywords{"when", "raise", "if", "force", "else"};
  return std::ranges::count(keywords, name) > 0 ? "`" + name + "`" : text::write_name(name);
}

std::string parts_text(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + part_text(name);
  return text;
}

std::string forcing_text(const Chart::Forcing& forcing) {
  using To = Chart::Forcing::To;
  return fmt::format("force {} to {}", part_text(forcing.target),
                     forcing.to == To::initial   ? "initial"
                     : forcing.to == To::current ? "current"
                                                 : "(" + parts_text(forcing.listed) + ")");
}

}  // namespace rpdevs::grafcet
