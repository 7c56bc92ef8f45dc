#include "rpdevs/tools/command/command_line.hpp"

#include <algorithm>
#include <filesystem>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include "rpdevs/models/error.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

struct NamedFile {
  std::string flag;
  const std::string* path;
  bool written;
};

namespace {

bool is_same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  if (a.empty() || b.empty()) return false;
  if (a == "-" || b == "-") return a == b;
  std::error_code error;
  if (fs::exists(a, error)) return fs::is_regular_file(a, error) && fs::equivalent(a, b, error);
  return fs::absolute(a, error).lexically_normal() == fs::absolute(b, error).lexically_normal();
}

void refuse_overwriting(const std::vector<NamedFile>& files) {
  for (auto a = files.begin(); a != files.end(); ++a) {
    for (auto b = a + 1; b != files.end(); ++b) {
      if ((a->written || b->written) && is_same_file(*a->path, *b->path)) {
        throw UsageError(fmt::format("{} and {} are both '{}'; one would overwrite the other",
                                     a->flag, b->flag, *b->path));
      }
    }
  }
}

std::string first_name(const std::string& names) { return names.substr(0, names.find(',')); }

}  // namespace

struct CommandLine::Parts {
  Parts(const std::string& verb, const std::string& summary)
      : command("rpdevs " + verb), app(summary + "\n", command) {}

  [[noreturn]] void refuse(const std::string& reason) const {
    throw UsageError(fmt::format("{}\nSee '{} --help'.", reason, command));
  }

  void refuse_unknown_words() const {
    const std::vector<std::string> unknown = app.remaining();
    const auto word = std::ranges::find_if(unknown, [](const auto& w) { return w != "--"; });
    if (word == unknown.end()) return;
    if (!word->starts_with('-')) refuse(fmt::format("unexpected word '{}'", *word));
    std::vector<std::string> known;
    for (const CLI::Option* option : app.get_options()) known.push_back(option->get_name());
    const std::string name = word->substr(0, word->find('='));
    refuse(fmt::format("unknown flag '{}'{}", name, suggestion(name, known)));
  }

  std::string command;
  CLI::App app;
  std::vector<std::string> words;
  std::vector<NamedFile> files;
  std::string examples;
};

CommandLine::CommandLine(const std::string& verb, const std::string& summary,
                         std::vector<std::string> words)
    : parts_(std::make_unique<Parts>(verb, summary)) {
  parts_->words = std::move(words);
  parts_->app.allow_extras();
  parts_->app.set_help_flag("-h,--help", "show this help");
  parts_->app.get_formatter()->column_width(26);
}

CommandLine::~CommandLine() = default;

void CommandLine::argument(const std::string& name, const std::string& help, std::string& target,
                           bool required) {
  const auto take = [&target](const CLI::results_t& values) {
    target = values.back();
    return true;
  };
  parts_->app.add_option(name, take, help)->required(required);
  parts_->files.push_back({name, &target, false});
}

void CommandLine::flag(const std::string& names, const std::string& help, bool& target) {
  parts_->app.add_flag_callback(
      names, [&target] { target = true; }, help);
}

void CommandLine::option(const std::string& names, const std::string& placeholder,
                         const std::string& help, std::function<void(const std::string&)> take) {
  const auto take_each = [names, take = std::move(take)](const CLI::results_t& values) {
    for (const std::string& value : values) {
      try {
        take(value);
      } catch (const UsageError& error) {
        throw UsageError(fmt::format("{}: {}", first_name(names), error.what()));
      }
    }
    return true;
  };
  parts_->app.add_option(names, take_each, help)
      ->type_name(placeholder)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

void CommandLine::input(const std::string& names, const std::string& help, std::string& target) {
  option(names, "FILE", help, [&target](const std::string& path) {
    if (path.empty()) throw UsageError("the file's name is empty");
    target = path;
  });
  parts_->files.push_back({first_name(names), &target, false});
}

void CommandLine::output(const std::string& names, const std::string& help, std::string& target) {
  input(names, help, target);
  parts_->files.back().written = true;
}

void CommandLine::example(const std::string& words) {
  parts_->examples += fmt::format("\n  {} {}", parts_->command, words);
}

void CommandLine::parse() {
  std::ranges::reverse(parts_->words);  // as CLI11 wants them
  try {
    parts_->app.parse(parts_->words);
  } catch (const CLI::CallForHelp&) {
    if (!parts_->examples.empty()) parts_->app.footer("Examples:" + parts_->examples);
    print_result(parts_->app.help());
    throw HelpShown();
  } catch (const CLI::ParseError& error) {
    parts_->refuse_unknown_words();
    parts_->refuse(error.what());
  }
  parts_->refuse_unknown_words();
  refuse_overwriting(parts_->files);
}

}  // namespace rpdevs::tools
