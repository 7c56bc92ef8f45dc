#include "rpdevs/atomics/stiff/state_equations.hpp"

#include <algorithm>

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

StateEquations::StateEquations(std::vector<Integrator*> states)
    : states_(std::move(states)),
      cone_(cone_between(states_)),
      noise_(states_.size()),
      damping_(states_.size()) {
  retrace();
}

bool StateEquations::retrace() {
  cone_.trace();
  Pattern found = find_pattern();
  if (found == pattern_) return false;
  pattern_ = std::move(found);
  colours_.clear();
  return true;
}

StiffProblem::Pattern StateEquations::find_pattern() const {
  using Columns = std::vector<std::uint32_t>;
  std::unordered_map<const SignalOutput*, Columns> reads;
  for (std::uint32_t k = 0; k < states_.size(); ++k) reads[&states_[k]->out] = {k};
  const auto add = [&](const SignalInput& input, Columns& columns) {
    for (const SignalInput::Term& term : input.row()) {
      const auto found = reads.find(term.output);
      if (found != reads.end())
        columns.insert(columns.end(), found->second.begin(), found->second.end());
    }
    std::ranges::sort(columns);
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  };
  for (const Cone::Stage& stage : cone_.stages()) {
    Columns columns;
    Cone::for_inputs(stage, [&](const SignalInput& input) { add(input, columns); });
    Cone::for_outputs(stage, [&](const SignalOutput& output) { reads[&output] = columns; });
  }
  Pattern pattern;
  for (std::uint32_t k = 0; k < states_.size(); ++k) {
    Columns columns{k};
    add(states_[k]->derivative, columns);
    pattern.columns.insert(pattern.columns.end(), columns.begin(), columns.end());
    pattern.starts.push_back(static_cast<std::uint32_t>(pattern.columns.size()));
  }
  return pattern;
}

void StateEquations::colour_columns() {
  std::vector<Edge> entries;
  for (std::uint32_t row = 0; row < states_.size(); ++row) {
    for (const std::uint32_t column : pattern_.row(row)) entries.push_back({column, row});
  }
  const Graph rows_of(states_.size(), entries);
  std::vector<std::uint32_t> taken_for;  // by colour: the last column that may not have it
  for (std::uint32_t column = 0; column < states_.size(); ++column) {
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
  for (std::size_t k = 0; k < y.size(); ++k) {
    Segment& q = states_[k]->out.unsent();
    q = {time, {y[k]}, q.noise};
  }
}

void StateEquations::slopes(double time, std::span<const double> y, std::span<double> f) {
  place(time, y);
  cone_.run(time, true);
  for (std::size_t k = 0; k < y.size(); ++k) f[k] = states_[k]->derivative.coefficients<1>(time)[0];
  if (cone_.stages().empty() || step_ == 0) return;
  for (std::size_t k = 0; k < y.size(); ++k) noise_[k] = states_[k]->derivative.noise();
}

void StateEquations::jacobian(double time, std::span<const double> y, std::span<double> entries) {
  if (colours_.empty()) colour_columns();
  place(time, y);
  for (std::uint32_t colour = 0; colour < colour_count_; ++colour) {
    for (std::size_t k = 0; k < y.size(); ++k)
      states_[k]->out.unsent().c[1] = colours_[k] == colour ? 1 : 0;
    cone_.run(time, true);
    for (std::size_t row = 0; row < y.size(); ++row) {
      for (std::size_t k = pattern_.starts[row]; k < pattern_.starts[row + 1]; ++k) {
        if (colours_[pattern_.columns[k]] != colour) continue;
        entries[k] = states_[row]->derivative.coefficients<2>(time)[1];
        if (pattern_.columns[k] == row) damping_[row] = std::abs(entries[k]);
      }
    }
  }
}

void StateEquations::allowances(std::span<const double> y, std::span<double> allowed) {
  double largest = 0;
  for (std::size_t k = 0; k < y.size(); ++k) {
    allowed[k] = states_[k]->allowance(y[k]);
    if (noise_[k] > 0)
      allowed[k] = std::max(allowed[k], noise_[k] * step_ / (1 + step_ * damping_[k]) / 4);
    largest = std::max(largest, allowed[k]);
  }
  // A state that is still zero has no size to be measured against.
  for (double& one : allowed) one = std::max({one, 1e-20 * largest, 1e-280});
}

}  // namespace rpdevs
