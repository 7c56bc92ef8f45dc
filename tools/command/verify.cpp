#include "rpdevs/models/grafcet/verify.hpp"

#include <algorithm>

#include "rpdevs/tools/command/model_flags.hpp"
#include "rpdevs/tools/command/values.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/explain/chart_reports.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

int verify_verb(CommandLine& line) {
  ModelFlags flags(line);
  std::uint64_t bound = grafcet::default_state_bound;
  line.option("--bound", "N", "the most states to explore; 100000 by default", bound,
              positive_count);
  line.example("heater.rpd");
  line.example("cell.rpd --set robots=4 --bound 5e6");
  line.parse();

  const Description model = flags.read();
  require_sound_charts(model);
  const std::vector<grafcet::Verdict> verdicts = grafcet::verify(model, bound);
  print_result(verdicts_as_text(verdicts, bound));
  if (std::ranges::any_of(verdicts, [](const auto& one) { return !one.findings.empty(); }))
    return 1;
  return std::ranges::all_of(verdicts, &grafcet::Verdict::complete) ? 0 : 3;
}

}  // namespace rpdevs::tools
