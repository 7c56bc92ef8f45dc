#include "rpdevs/engine/log.hpp"

#include <array>
#include <mutex>

#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/sinks/stdout_sinks.h>

namespace rpdevs {
namespace {

constexpr std::array<std::string_view, 6> level_names{"error",       "warning", "info",
                                                      "debug-rough", "debug",   "debug-hard"};

class StringSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  explicit StringSink(std::string& text) : text_(text) {}

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    text_.append(message.payload.begin(), message.payload.end()).push_back('\n');
  }
  void flush_() override {}

  std::string& text_;
};

template <class Sink, class... Arguments>
std::shared_ptr<spdlog::logger> logger_into(Arguments&&... arguments) {
  return std::make_shared<spdlog::logger>(
      "rpdevs", std::make_shared<Sink>(std::forward<Arguments>(arguments)...));
}

}  // namespace

std::optional<LogLevel> log_level_named(std::string_view name) {
  for (std::size_t k = 0; k < level_names.size(); ++k) {
    if (level_names[k] == name) return static_cast<LogLevel>(k);
  }
  return std::nullopt;
}

Log::Log(LogLevel level, std::shared_ptr<spdlog::logger> logger)
    : threshold_(static_cast<int>(level)), logger_(std::move(logger)) {
  logger_->set_pattern("%v");  // no wall-clock stamp: the same run gives the same log
}

Log Log::to_standard_error(LogLevel level) {
  return {level, logger_into<spdlog::sinks::stderr_sink_mt>()};
}

Log Log::to_file(LogLevel level, const std::string& path) {
  try {
    return {level, logger_into<spdlog::sinks::basic_file_sink_mt>(path, true)};
  } catch (const spdlog::spdlog_ex& problem) {
    throw std::runtime_error(problem.what());
  }
}

Log Log::to_string(LogLevel level, std::string& text) {
  return {level, logger_into<StringSink>(text)};
}

// spdlog has no three levels of debugging, so the filter is ours and every line passes its own.
void Log::emit(LogLevel level, const std::string& line) const {
  logger_->log(spdlog::level::info,
               fmt::format("{}: {}", level_names.at(static_cast<std::size_t>(level)), line));
}

}  // namespace rpdevs
