#include "rpdevs/models/grafcet/hoare.hpp"

#include "rpdevs/tools/command/model_flags.hpp"
#include "rpdevs/tools/command/values.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/explain/chart_reports.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

int hoare_verb(CommandLine& line) {
  ModelFlags flags(line);
  std::string path = "-";
  std::string format;
  line.output("-o,--output", "where to write; standard output by default", path);
  line.option("--format", "FORMAT", "text, xml or json; by default as the output's name ends",
              format, one_of({"text", "xml", "json"}));
  line.example("door.rpd");
  line.example("door.rpd -o requirements.xml");
  line.parse();

  OutputFile output(path);
  const Description model = flags.read();
  require_sound_charts(model);
  const std::vector<grafcet::HoareTriple> triples = grafcet::hoare_triples(model);
  if (format.empty()) format = extension_of(path);
  output.write(format == "xml"    ? triples_as_xml(triples)
               : format == "json" ? triples_as_json(triples)
                                  : triples_as_text(triples));
  return 0;
}

}  // namespace rpdevs::tools
