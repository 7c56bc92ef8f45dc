#include "rpdevs/models/rpd/vocabulary.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace rpdevs::rpd {
namespace {

void gather_parameters(const Term& term, const Vocabulary& vocabulary,
                       std::vector<std::size_t>& found) {
  if (term.is_plain_path()) {
    if (const auto position = vocabulary.parameter_named(term.head())) found.push_back(*position);
  }
  for (const Term& argument : term.arguments) gather_parameters(argument, vocabulary, found);
}

}  // namespace

void Vocabulary::add_parameter(Parameter parameter) {
  if (parameter.name == "time") {
    throw ModelError(parameter.place, "'time' is built in; choose another name");
  }
  const auto [entry, is_new] = positions_.emplace(parameter.name, parameters_.size());
  if (!is_new) {
    throw ModelError(parameter.place, fmt::format("'{}' is already declared at {}", parameter.name,
                                                  to_string(parameters_[entry->second].place)));
  }
  parameters_.push_back(std::move(parameter));
}

void Vocabulary::add_word(std::string_view word, bool has_value) {
  words_[std::string(word)] |= has_value;
}

std::optional<std::size_t> Vocabulary::parameter_named(std::string_view name) const {
  const auto found = positions_.find(name);
  return found == positions_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<bool> Vocabulary::word_has_value(std::string_view word) const {
  const auto found = words_.find(word);
  return found == words_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<std::string> Vocabulary::names() const {
  std::vector<std::string> all;
  all.reserve(positions_.size() + words_.size());
  for (const auto& row : positions_) all.push_back(row.first);
  for (const auto& row : words_) all.push_back(row.first);
  std::ranges::sort(all);
  return all;
}

// A depth-first search with a stack of its own, since chains of parameters can be long.
void Vocabulary::order_parameters() {
  enum class Mark : std::uint8_t { fresh, open, done };
  struct Visit {
    std::size_t position;
    std::vector<std::size_t> waits_for;
  };
  std::vector<Mark> marks(parameters_.size(), Mark::fresh);
  std::vector<Visit> trail;
  const auto visit = [&](std::size_t position) {
    const Parameter& parameter = parameters_[position];
    if (marks[position] == Mark::open) {
      std::string circle;
      for (auto step = std::ranges::find(trail, position, &Visit::position); step != trail.end();
           ++step) {
        circle += parameters_[step->position].name + " -> ";
      }
      throw ModelError(parameter.place,
                       fmt::format("circular parameters: {}{}", circle, parameter.name));
    }
    if (marks[position] == Mark::done) return;
    if (word_has_value(parameter.name).value_or(false)) {
      throw ModelError(parameter.place,
                       fmt::format("'{}' is declared twice: as this parameter, and "
                                   "as a signal, state or block",
                                   parameter.name));
    }
    marks[position] = Mark::open;
    trail.push_back({position, {}});
    if (parameter.value) gather_parameters(*parameter.value, *this, trail.back().waits_for);
    // An argument's default may be the model's parameter of the same name.
    if (parameter.may_vary) std::erase(trail.back().waits_for, position);
  };
  order_.clear();
  for (std::size_t first = 0; first < parameters_.size(); ++first) {
    visit(first);
    while (!trail.empty()) {
      Visit& top = trail.back();
      if (top.waits_for.empty()) {
        marks[top.position] = Mark::done;
        order_.push_back(top.position);
        trail.pop_back();
      } else {
        const std::size_t next = top.waits_for.back();
        top.waits_for.pop_back();
        visit(next);
      }
    }
  }
}

}  // namespace rpdevs::rpd
