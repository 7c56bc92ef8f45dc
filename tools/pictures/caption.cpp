#include "rpdevs/tools/pictures/caption.hpp"

#include <fmt/core.h>

#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/models/text/text.hpp"
#include "rpdevs/tools/io/formulas.hpp"
#include "rpdevs/tools/io/quoting.hpp"

namespace rpdevs::tools {

std::string shortened(std::string_view text, std::size_t longest) {
  std::string whole = printable(text);
  if (whole.size() <= longest) return whole;
  std::size_t cut = longest - 3;
  while (cut > 0 && text::continues_character(whole[cut])) --cut;
  return whole.substr(0, cut) + "...";
}

std::string caption_of(const Expr& value, std::string_view prefix) {
  constexpr std::size_t longest = 160;
  return shortened(text::write_expression(abridged(value, 4, longest, prefix)), longest);
}

std::vector<std::string> wrapped(std::string_view text) {
  constexpr std::size_t width = 44;
  std::vector<std::string> lines;
  while (text.size() > width) {
    const std::size_t space = text.rfind(' ', width);
    if (space == std::string_view::npos || space == 0) break;
    lines.emplace_back(text.substr(0, space));
    text.remove_prefix(space + 1);
  }
  lines.emplace_back(text);
  return lines;
}

std::string small_print(std::string_view text) {
  if (text.empty()) return "";  // Graphviz refuses an empty element
  return fmt::format("<font point-size='9' color='#555555'>{}</font>", markup_text(text));
}

}  // namespace rpdevs::tools
