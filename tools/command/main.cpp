#include <new>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "rpdevs/models/error.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/output_file.hpp"
#include "rpdevs/tools/io/signals.hpp"

namespace rpdevs::tools {
namespace {

std::string overview() {
  std::string text =
      "rpdevs simulates hybrid physical systems: bond graphs, block diagrams and Grafcets.\n\n"
      "Usage: rpdevs VERB [MODEL] [OPTIONS]\n\nVerbs:\n";
  for (const Verb& verb : verbs) text += fmt::format("  {:<9}{}\n", verb.name, verb.summary);
  return text +
         "\nExamples:\n"
         "  rpdevs run model.rpd -o result.csv --plot result.png\n"
         "  rpdevs explain model.rpd\n"
         "  rpdevs sweep model.rpd --vary load=1:10:19 -o sweep.csv\n"
         "\n'rpdevs VERB --help' lists a verb's options, and 'rpdevs --version' gives the "
         "version.\n";
}

int dispatch(std::vector<std::string> words) {
  if (words.empty()) {
    print_note(overview());
    return 2;
  }
  if (words.size() == 2 && words[0] == "help") words = {words[1], "--help"};
  const std::string name = words[0];
  if (name == "--help" || name == "-h" || name == "help" || name == "--version") {
    print_result(name == "--version" ? "rpdevs " RPDEVS_VERSION "\n" : overview());
    return 0;
  }
  std::vector<std::string> names;
  for (const Verb& verb : verbs) {
    names.emplace_back(verb.name);
    if (verb.name != name) continue;
    CommandLine line(name, std::string(verb.summary), {words.begin() + 1, words.end()});
    return verb.perform(line);
  }
  const std::string cure = extension_of(name).empty()
                               ? suggestion(name, names)
                               : fmt::format("; did you mean 'rpdevs run {}'?", name);
  throw UsageError(fmt::format("unknown verb '{}'{}\nSee 'rpdevs --help'.", name, cure));
}

int failed(int status, std::string_view reason) {
  print_note(fmt::format("rpdevs: error: {}", reason));
  return status;
}

int exit_status_of(std::vector<std::string> words) {
  try {
    return dispatch(std::move(words));
  } catch (const CommandLine::HelpShown&) {
    return 0;
  } catch (const ClosedPipe&) {
    return 0;
  } catch (const Interrupted& interruption) {
    print_note(fmt::format("rpdevs: interrupted {}", interruption.what()));
    die_by_stop_signal();
  } catch (const ModelError& error) {
    print_note(error.what());
    return 2;
  } catch (const UsageError& error) {
    return failed(2, error.what());
  } catch (const std::bad_alloc&) {
    return failed(3, "out of memory");
  } catch (const std::exception& error) {
    return failed(3, error.what());
  }
}

}  // namespace
}  // namespace rpdevs::tools

int main(int argc, char** argv) {
  rpdevs::tools::survive_failed_writes();
  return rpdevs::tools::exit_status_of({argv + 1, argv + argc});
}
