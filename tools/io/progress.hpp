#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace rpdevs::tools {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// A bar on standard error, if that is a terminal and the job lasts. It is wiped at the end.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  /// May be called as often as is convenient. `detail` should be under 30 characters.
  void show(double fraction, std::string_view detail);

 private:
  Stopwatch watch_;
  double next_drawing_;
  bool drawn_ = false;
};

}  // namespace rpdevs::tools
