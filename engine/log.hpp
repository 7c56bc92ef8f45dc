#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <fmt/core.h>

namespace spdlog {
class logger;
}

namespace rpdevs {

enum class LogLevel : std::uint8_t { error, warning, info, debug_rough, debug, debug_hard };

/// The level called "error", "warning", "info", "debug-rough", "debug" or "debug-hard".
std::optional<LogLevel> log_level_named(std::string_view name);

/// Where a simulation reports, and how much. Copies write to the same place.
class Log {
 public:
  /// Writes nothing.
  Log() = default;
  static Log to_standard_error(LogLevel level);
  /// Throws std::runtime_error if the file cannot be opened.
  static Log to_file(LogLevel level, const std::string& path);
  /// Appends to `text`, which must outlive every copy.
  static Log to_string(LogLevel level, std::string& text);

  bool shows(LogLevel level) const { return static_cast<int>(level) <= threshold_; }

  /// Formats only if the level is shown.
  template <class... Values>
  void write(LogLevel level, fmt::format_string<Values...> format, Values&&... values) const {
    if (shows(level)) emit(level, fmt::vformat(format, fmt::make_format_args(values...)));
  }

 private:
  Log(LogLevel level, std::shared_ptr<spdlog::logger> logger);
  void emit(LogLevel level, const std::string& line) const;

  int threshold_ = -1;
  std::shared_ptr<spdlog::logger> logger_;
};

}  // namespace rpdevs
