#include "rpdevs/tools/command/model_flags.hpp"

#include "rpdevs/atomics/plugin.hpp"
#include "rpdevs/models/warning.hpp"
#include "rpdevs/tools/command/values.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/heap.hpp"
#include "rpdevs/tools/io/output_file.hpp"
#include "rpdevs/tools/studies/default_probes.hpp"

namespace rpdevs::tools {

ModelFlags::ModelFlags(CommandLine& line) {
  line.argument("MODEL", "an .rpd or .pdm file, or a SPICE netlist", path);
  line.option("--set", "NAME=VALUE", "give a parameter another value; repeatable",
              [this](const std::string& text) {
                const auto [name, value] = assignment(text);
                std::erase_if(reading.set, [&n = name](const auto& old) { return old.first == n; });
                reading.set.emplace_back(name, finite_number(value));
              });
  declare_plugins(line, reading.registry);
}

void declare_plugins(CommandLine& line, const Registry*& registry) {
  line.option("--plugin", "LIB.so", "load your own blocks from a shared library; repeatable",
              [&registry](const std::string& library) {
                static Registry extended = Registry::standard();  // as long as the libraries last
                try {
                  load_plugin(library, extended);
                } catch (const std::invalid_argument& error) {
                  throw UsageError(error.what());
                }
                registry = &extended;
              });
}

void ModelFlags::declare_experiment(CommandLine& line) {
  line.option("--until", "T", "the final time", running_.until, positive_number);
  line.option("--probe", "NAME", "record this instead of the model's probes; repeatable",
              [this](const std::string& name) { reading.probes.push_back(name); });
  line.flag("--no-fold", "run every atomic by itself", no_fold_);
}

void ModelFlags::declare_integration(CommandLine& line) {
  Quantisation& settings = running_.quantisation;
  line.option("--method", "M", "for every state: auto, qss1 to qss4, liqss1 to liqss4, ...",
              settings.method, method_value);
  line.option("--quantum", "Q", "every state's absolute quantum; alone it means --relative 0",
              settings.quantum, positive_number);
  line.option("--relative", "R", "every state's quantum as a part of its value", settings.relative,
              non_negative_number);
}

void ModelFlags::declare_log(CommandLine& line) {
  logs_ = true;
  line.option("--log-level", "L", "error, warning (default), info, debug-rough, debug, debug-hard",
              [this](const std::string& name) {
                one_of({"error", "warning", "info", "debug-rough", "debug", "debug-hard"})(name);
                log_level_ = log_level_named(name).value_or(log_level_);
              });
  line.output("--log-file", "write the log here instead of to standard error", log_file_);
}

Description ModelFlags::read() const {
  Description model = with_default_probes(read_model(path, reading));
  if (model.elements.empty() && model.signals.empty() && model.charts.empty() &&
      model.probes.empty())
    warn(model.warnings, model.place, "the model is empty");
  if (log_level_ >= LogLevel::warning) {
    for (const std::string& warning : model.warnings) print_note(warning);
  }
  // About the bytes that their atomics will take, and a state's equation with them.
  expect_to_allocate(900 * (model.elements.size() + model.signals.size()) +
                     2000 * (model.states.size() + model.resets.size()));
  return model;
}

RunOptions ModelFlags::run_options() const {
  RunOptions options = running_;
  options.fold = !no_fold_;
  options.registry = reading.registry;
  if (!logs_) return options;
  if (log_file_.empty() || log_file_ == "-") {
    options.log = Log::to_standard_error(log_level_);
  } else {
    static_cast<void>(OutputFile(log_file_));  // refuses a bad path like any other output
    options.log = Log::to_file(log_level_, log_file_);
  }
  return options;
}

std::string title_of(const Description& model, const std::string& path) {
  return model.title.empty() ? std::filesystem::path(path).stem().string() : model.title;
}

}  // namespace rpdevs::tools
