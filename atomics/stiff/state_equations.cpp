#include "rpdevs/atomics/stiff/state_equations.hpp"

#include <algorithm>

#include "rpdevs/atomics/signal/loop.hpp"
#include "rpdevs/engine/graph.hpp"

namespace rpdevs {
namespace {

Cone cone_between(const std::vector<Integrator*>& states) {
  std::vector<SignalOutput*> unknowns;
  std::vector<const SignalInput*> targets;
  for (Integrator* state : states) {
    unknowns.push_back(&state->out);
    targets.push_back(&state->derivative);
  }
  return {std::move(unknowns), std::move(targets), true};
}

}  // namespace

StateEquations::StateEquations(std::vector<Integrator*> states, double share)
    : states_(std::move(states)),
      share_(share),
      cone_(cone_between(states_)),
      noise_(states_.size()),
      damping_(states_.size()) {
  retrace();
}

bool StateEquations::retrace() {
  cone_.trace();
  list_variables();
  Pattern found = find_pattern();
  colours_.clear();
  if (found == pattern_) return false;
  pattern_ = std::move(found);
  return true;
}

void StateEquations::list_variables() {
  variables_.clear();
  for (Integrator* state : states_) variables_.push_back({&state->out, &state->derivative});
  // The solver of an algebraic loop runs the relays on it by itself.
  const auto solves_loop = [](const Cone::Stage& stage) {
    return dynamic_cast<const Loop*>(stage.atomic) != nullptr;
  };
  if (std::ranges::any_of(cone_.stages(), solves_loop)) return;
  for (const Cone::Stage& stage : cone_.stages()) {
    if (stage.relay != nullptr) variables_.push_back({stage.relay, stage.relay->relayed()});
  }
}

StiffProblem::Pattern StateEquations::find_pattern() {
  using Columns = std::vector<std::uint32_t>;
  std::unordered_map<const SignalOutput*, std::uint32_t> column_of;
  std::unordered_map<const SignalOutput*, Columns> reads;  // of the other outputs in the cone
  for (std::uint32_t k = 0; k < variables_.size(); ++k) column_of[variables_[k].output] = k;
  // Returns whether the input is linear in the variables.
  const auto add = [&](const SignalInput& input, Columns& columns) {
    bool linear = true;
    for (const SignalInput::Term& term : input.row()) {
      if (const auto own = column_of.find(term.output); own != column_of.end()) {
        columns.push_back(own->second);
      } else if (const auto found = reads.find(term.output); found != reads.end()) {
        columns.insert(columns.end(), found->second.begin(), found->second.end());
        linear = linear && found->second.empty();
      }
    }
    std::ranges::sort(columns);
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
    return linear;
  };
  for (const Cone::Stage& stage : cone_.stages()) {
    if (column_of.contains(stage.relay)) continue;
    Columns columns;
    Cone::for_inputs(stage, [&](const SignalInput& input) { add(input, columns); });
    Cone::for_outputs(stage, [&](const SignalOutput& output) { reads[&output] = columns; });
  }

  Pattern pattern;
  weights_.clear();
  nonlinear_rows_.clear();
  Columns columns;
  std::vector<double> spread(variables_.size());
  for (std::uint32_t k = 0; k < variables_.size(); ++k) {
    columns.assign(1, k);
    if (!add(*variables_[k].law, columns)) nonlinear_rows_.push_back(k);
    pattern.columns.insert(pattern.columns.end(), columns.begin(), columns.end());
    pattern.starts.push_back(static_cast<std::uint32_t>(pattern.columns.size()));
    for (const SignalInput::Term& term : variables_[k].law->row()) {
      if (const auto own = column_of.find(term.output); own != column_of.end())
        spread[own->second] += term.weight;
    }
    for (const std::uint32_t column : columns) weights_.push_back(std::exchange(spread[column], 0));
  }
  return pattern;
}

void StateEquations::colour_columns() {
  std::vector<Edge> entries;
  for (const std::uint32_t row : nonlinear_rows_) {
    for (const std::uint32_t column : pattern_.row(row)) entries.push_back({column, row});
  }
  const Graph rows_of(variables_.size(), entries);
  std::vector<std::uint32_t> taken_for;  // by colour: the last column that may not have it
  for (std::uint32_t column = 0; column < variables_.size(); ++column) {
    for (const std::uint32_t row : rows_of.successors(column)) {
      for (const std::uint32_t rival : pattern_.row(row)) {
        if (rival < column) taken_for[colours_[rival]] = column;
      }
    }
    const auto free =
        std::ranges::find_if(taken_for, [&](std::uint32_t one) { return one != column; });
    colours_.push_back(static_cast<std::uint32_t>(free - taken_for.begin()));
    if (free == taken_for.end()) taken_for.push_back(column);
  }
  colour_count_ = static_cast<std::uint32_t>(taken_for.size());
}

void StateEquations::place(double time, std::span<const double> y) {
  cone_.freeze(time);
  for (std::size_t k = 0; k < y.size(); ++k) states_[k]->out.unsent().begin(time, std::array{y[k]});
}

void StateEquations::slopes(double time, std::span<const double> y, std::span<double> f) {
  place(time, y);
  cone_.run(time, true);
  for (std::size_t k = 0; k < y.size(); ++k) f[k] = states_[k]->derivative.coefficients<1>(time)[0];
  if (cone_.stages().empty() || step_ == 0) return;
  for (std::size_t k = 0; k < y.size(); ++k) noise_[k] = states_[k]->derivative.noise();
}

void StateEquations::jacobian(double time, std::span<const double> y, std::span<double> entries) {
  std::ranges::copy(weights_, entries.begin());
  if (!nonlinear_rows_.empty()) differentiate(time, y, entries);
  for (std::uint32_t row = 0; row < y.size(); ++row) {
    const auto own = std::ranges::lower_bound(pattern_.row(row), row) - pattern_.row(row).begin();
    damping_[row] = std::abs(entries[pattern_.starts[row] + static_cast<std::size_t>(own)]);
  }
}

// Gives each column of one colour a unit slope, and reads the slopes of the nonlinear rows.
void StateEquations::differentiate(double time, std::span<const double> y,
                                   std::span<double> entries) {
  if (colours_.empty()) colour_columns();
  place(time, y);
  const bool relays_are_variables = variables_.size() > y.size();
  if (relays_are_variables) cone_.run(time, true);
  for (std::uint32_t colour = 0; colour < colour_count_; ++colour) {
    for (std::size_t k = 0; k < variables_.size(); ++k)
      variables_[k].output->unsent().c[1] = colours_[k] == colour ? 1 : 0;
    relays_are_variables ? cone_.run_atomics(time) : cone_.run(time, true);
    for (const std::uint32_t row : nonlinear_rows_) {
      for (std::size_t k = pattern_.starts[row]; k < pattern_.starts[row + 1]; ++k) {
        if (colours_[pattern_.columns[k]] == colour)
          entries[k] = variables_[row].law->coefficients<2>(time)[1];
      }
    }
  }
}

void StateEquations::allowances(std::span<const double> y, std::span<double> allowed) {
  double largest = 0;
  for (std::size_t k = 0; k < y.size(); ++k) {
    allowed[k] = share_ * states_[k]->allowance(y[k]);
    if (noise_[k] > 0)
      allowed[k] = std::max(allowed[k], noise_[k] * step_ / (1 + step_ * damping_[k]) / 4);
    largest = std::max(largest, allowed[k]);
  }
  // A state that is still zero has no size to be measured against.
  for (double& one : allowed) one = std::max({one, 1e-20 * largest, 1e-280});
}

}  // namespace rpdevs
