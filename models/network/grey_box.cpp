#include "rpdevs/models/network/grey_box.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "rpdevs/models/network/causality_search.hpp"
#include "rpdevs/models/warning.hpp"
#include "rpdevs/qss/partition.hpp"

namespace rpdevs::network {
namespace {

using CausalVertex = CausalityProblem::Vertex;

// A miswired element takes any causality here; the elaborator says what is wrong with it. So do
// resistors, whose laws can be inverted, and switches, whose causality changes.
CausalVertex vertex_for(const std::string& kind, std::vector<std::uint32_t> ends) {
  CausalVertex vertex{.ends = std::move(ends)};
  const std::size_t count = vertex.ends.size();
  if (kind == "0" || kind == "1") {
    vertex.kind = kind == "0" ? CausalVertex::Kind::zero : CausalVertex::Kind::one;
  } else if (count == 1 && (kind == "Se" || kind == "Sf")) {
    vertex.options = {{{kind == "Se"}, {}}, {{}, {.overruled_sources = 1}}};
  } else if (count == 1 && (kind == "C" || kind == "I")) {
    vertex.options = {{{kind == "C"}, {}}, {{}, {.dependent_stores = 1}}};
  } else if (count == 2 && (kind == "TF" || kind == "GY")) {
    vertex.options = {{{true, kind == "GY"}, {}}, {{false, kind == "TF"}, {}}};
  } else {
    vertex.options.emplace_back();
  }
  return vertex;
}

// The last option stands for an implementation that it lacks, so that a search which has to take it
// has both proved that no choice exists and found the least that is missing.
CausalVertex vertex_for(const GreyBox& box, std::vector<std::uint32_t> ends) {
  CausalVertex vertex{.ends = std::move(ends)};
  for (const GreyBox::Implementation& implementation : box.implementations) {
    vertex.options.push_back({implementation.gives_effort, {.cost = implementation.cost}});
  }
  vertex.options.push_back({{}, {.missing_implementations = 1}});
  return vertex;
}

std::string causality_in_words(const GreyBox& box, const std::vector<bool>& gives_effort) {
  std::string words;
  for (std::size_t k = 0; k < box.ports.size(); ++k) {
    words += fmt::format("{}{} at port {}", k == 0 ? "" : ", ",
                         gives_effort[k] ? "flow in and effort out" : "effort in and flow out",
                         box.ports[k].name);
  }
  return words;
}

// A connected part of the bond graph, whose first vertices are its grey boxes.
struct CausalPart {
  std::vector<std::size_t> boxes;
  CausalityProblem problem;
};

std::map<std::uint32_t, CausalPart> causal_parts(std::span<const GreyBox> boxes,
                                                 const Description& model) {
  Partition connected(model.elements.size());
  for (const Description::Bond& bond : model.bonds) connected.join(bond.from, bond.to);
  for (const GreyBox& box : boxes) {
    for (const GreyBox::Port& port : box.ports) connected.join(box.ports[0].element, port.element);
  }
  std::map<std::uint32_t, CausalPart> parts;
  for (std::size_t k = 0; k < boxes.size(); ++k) {
    parts[connected.find(boxes[k].ports[0].element)].boxes.push_back(k);
  }
  std::vector<std::vector<std::uint32_t>> ends(model.elements.size());
  for (const Description::Bond& bond : model.bonds) {
    const auto part = parts.find(connected.find(bond.from));
    if (part == parts.end()) continue;
    const auto first = static_cast<std::uint32_t>(2 * part->second.problem.bonds++);
    ends[bond.from].push_back(first);
    ends[bond.to].push_back(first + 1);
  }
  for (const GreyBox& box : boxes) {
    std::vector<std::uint32_t> own;
    for (const GreyBox::Port& port : box.ports) {
      if (ends[port.element].size() != 1) {
        throw ModelError(box.place,
                         fmt::format("port '{}' of '{}' needs one bond", port.name, box.name));
      }
      own.push_back(ends[port.element][0]);
      ends[port.element].clear();
    }
    parts[connected.find(box.ports[0].element)].problem.vertices.push_back(
        vertex_for(box, std::move(own)));
  }
  for (std::uint32_t element = 0; element < ends.size(); ++element) {
    if (ends[element].empty()) continue;
    parts[connected.find(element)].problem.vertices.push_back(
        vertex_for(model.elements[element].kind, std::move(ends[element])));
  }
  return parts;
}

void refuse_if_lacking(const CausalPart& part, const CausalitySolution& solution,
                       std::span<const GreyBox> boxes) {
  const char* const verdict = solution.proven
                                  ? "no choice of implementations is consistent"
                                  : "the search for consistent implementations reached its limit";
  if (solution.penalty.impossible > 0) {
    const GreyBox& box = boxes[part.boxes[0]];
    throw ModelError(
        box.place,
        fmt::format("{}: it found no causality for the junctions around '{}'", verdict, box.name));
  }
  constexpr std::size_t most_named = 5;
  std::size_t named = 0;
  std::string lacks;
  Place place;
  for (std::size_t k = 0; k < part.boxes.size() && named < most_named; ++k) {
    const GreyBox& box = boxes[part.boxes[k]];
    if (solution.option[k] < box.implementations.size()) continue;
    std::vector<bool> needed;
    for (const std::uint32_t end : part.problem.vertices[k].ends)
      needed.push_back(solution.gives_effort[end]);
    if (named++ == 0) place = box.place;
    lacks += fmt::format("{} '{}' lacks an implementation with {}", lacks.empty() ? ":" : ";",
                         box.name, causality_in_words(box, needed));
  }
  if (named > 0) throw ModelError(place, verdict + lacks);
}

}  // namespace

std::vector<std::size_t> choose_implementations(std::span<const GreyBox> boxes,
                                                Description& model) {
  std::vector<std::size_t> chosen(boxes.size());
  for (const auto& [root, part] : causal_parts(boxes, model)) {
    const CausalitySolution solution = solve(part.problem);
    refuse_if_lacking(part, solution, boxes);
    for (std::size_t k = 0; k < part.boxes.size(); ++k) chosen[part.boxes[k]] = solution.option[k];
    if (!solution.proven) {
      warn(model.warnings, boxes[part.boxes[0]].place,
           "the search for implementations reached its limit; its choice is consistent, but a "
           "cheaper one may exist");
    }
  }
  for (std::size_t k = 0; k < boxes.size(); ++k) {
    const GreyBox::Implementation& choice = boxes[k].implementations[chosen[k]];
    model.choices.push_back({boxes[k].name, choice.name, choice.cost,
                             causality_in_words(boxes[k], choice.gives_effort)});
    for (std::size_t port = 0; port < boxes[k].ports.size(); ++port) {
      model.elements[boxes[k].ports[port].element].kind = choice.gives_effort[port] ? "Se" : "Sf";
    }
  }
  return chosen;
}

}  // namespace rpdevs::network
