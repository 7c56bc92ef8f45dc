#include "rpdevs/tools/studies/default_probes.hpp"

namespace rpdevs::tools {

Description with_default_probes(Description model) {
  if (!model.probes.empty()) return model;
  const auto probe = [&](const std::string& name, const Place& place) {
    if (model.probes.size() < 100) model.probes.push_back({name, Expr::name(name, place)});
  };
  for (const Description::State& state : model.states) probe(state.name, state.place);
  for (const Description::Element& element : model.elements) {
    if (element.kind == "C") probe(element.name + ".e", element.place);
    if (element.kind == "I") probe(element.name + ".f", element.place);
  }
  return model;
}

}  // namespace rpdevs::tools
