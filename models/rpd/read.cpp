#include "rpdevs/models/rpd/read.hpp"

#include <algorithm>

#include "rpdevs/models/rpd/expander.hpp"
#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::rpd {

std::vector<Description::Probe> probes_asked_for(const std::vector<std::string>& labels,
                                                 const Description& model, const Scope& scope) {
  std::vector<Description::Probe> probes;
  const Place flag = text::place_of("--probe");
  scope.context().subject.clear();
  for (const std::string& label : labels) {
    const auto own = std::ranges::find(model.probes, label, &Description::Probe::label);
    if (own != model.probes.end()) {
      probes.push_back(*own);
      continue;
    }
    // A name from another format need not be quoted if it stands alone.
    const Term whole{.kind = Term::Kind::path, .quoted = true, .word = label, .place = flag};
    if (text::identifier_length(label) < whole.head().size() && scope.knows(whole.head())) {
      probes.push_back({label, scope.resolve(whole)});
      continue;
    }
    std::size_t count = 0;
    const std::string source = text::decode(label, flag);
    Tokens tokens(source, flag, count);
    do {
      const statement::Probe probe = parse_probe(tokens);
      probes.push_back({probe.label, scope.resolve(probe.value), probe.title});
    } while (tokens.accept(","));
    tokens.end_line();
    if (!tokens.at_file_end()) tokens.expected("the end of the probe");
  }
  return probes;
}

void choose_probes(const std::vector<std::string>& labels, Description& model) {
  if (labels.empty()) return;
  Vocabulary vocabulary;
  const auto add_names = [&](const auto& things) {
    for (const auto& thing : things) {
      vocabulary.add_word(std::string_view(thing.name).substr(0, thing.name.find_first_of(".[")),
                          true);
    }
  };
  add_names(model.elements);
  add_names(model.signals);
  add_names(model.states);
  add_names(model.charts);
  Context context;
  model.probes = probes_asked_for(labels, model, Scope(context, vocabulary, nullptr, ""));
}

Description read(std::string_view source, const std::filesystem::path& file,
                 const ReadOptions& options, PartReader read_diagram) {
  Context context;
  const Syntax syntax = parse(source, file, context);
  return Expander(syntax, context, options, read_diagram).run();
}

}  // namespace rpdevs::rpd
