#include "rpdevs/models/catalogue.hpp"
#include "rpdevs/tools/command/model_flags.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

int blocks_verb(CommandLine& line) {
  std::string name;
  bool markdown = false;
  const Registry* with_plugins = nullptr;
  line.argument("NAME", "a block, or the Path of one in a .pdm file", name, false);
  line.flag("--markdown", "describe them all, as the manual does", markdown);
  declare_plugins(line, with_plugins);
  line.example("");
  line.example("Hysteresis");
  line.example("qss/qss_wsum.h");
  line.parse();
  if (markdown && !name.empty())
    throw UsageError("--markdown describes all blocks, so give it no NAME");

  const Registry& registry = with_plugins != nullptr ? *with_plugins : Registry::standard();
  print_result(markdown       ? catalogue::page(registry)
               : name.empty() ? catalogue::overview(registry)
                              : catalogue::entry(registry, name));
  return 0;
}

}  // namespace rpdevs::tools
