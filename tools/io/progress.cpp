#include "rpdevs/tools/io/progress.hpp"

#include <algorithm>
#include <cstdio>
#include <limits>

#include <fmt/core.h>
#include <unistd.h>

namespace rpdevs::tools {
namespace {

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  return fmt::format("{:.3g} h", seconds / 3600);
}

}  // namespace

ProgressBar::ProgressBar()
    : next_drawing_(::isatty(STDERR_FILENO) ? 0.5 : std::numeric_limits<double>::infinity()) {}

ProgressBar::~ProgressBar() {
  if (drawn_) std::fputs("\r\033[K", stderr);
}

void ProgressBar::show(double fraction, std::string_view detail) {
  const double elapsed = watch_.seconds();
  if (elapsed < next_drawing_) return;
  next_drawing_ = elapsed + 0.1;
  drawn_ = true;

  constexpr std::size_t width = 24;
  fraction = std::clamp(fraction, 0.0, 1.0);
  const std::string filled(static_cast<std::size_t>(fraction * width), '#');
  std::string line = fmt::format("\r[{:.<{}}] {:3.0f}%  {}", filled, width, 100 * fraction, detail);
  if (fraction > 0) line += "  " + duration_text(elapsed * (1 - fraction) / fraction) + " left";
  std::fputs((line + "\033[K").c_str(), stderr);
}

}  // namespace rpdevs::tools
