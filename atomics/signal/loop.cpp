#include "rpdevs/atomics/signal/loop.hpp"

#include <algorithm>

namespace rpdevs {

namespace {

std::size_t results_of(std::span<Subsystem* const> subsystems) {
  std::size_t count = 0;
  for (const Subsystem* subsystem : subsystems) count += subsystem->results.size();
  return count;
}

}  // namespace

Loop::Loop(std::size_t tears, std::vector<Subsystem*> subsystems, double tolerance,
           std::vector<std::string> members)
    : Implicit(tears + results_of(subsystems), tolerance, false),
      members_(std::move(members)),
      tears_(tears),
      subsystems_(std::move(subsystems)) {}

void Loop::write(Writing& writing, std::span<const Symbol> in, std::span<const Symbol> out,
                 bool without_loads) const {
  for (std::size_t k = 0; k < tears_; ++k) writing.builder.require_zero(out[k], in[k]);
  in = in.subspan(tears_);
  out = out.subspan(tears_);
  for (const Subsystem* subsystem : subsystems_) {
    subsystem->write(writing, in, out, without_loads);
    in = in.subspan(subsystem->inputs.size());
    out = out.subspan(subsystem->results.size());
  }
}

void Loop::list_law(std::vector<double>& into) const {
  for (const Subsystem* subsystem : subsystems_) subsystem->list_law(into);
}

bool Loop::must_restate() const {
  return std::ranges::any_of(subsystems_, &Subsystem::is_out_of_scale);
}

// Makes the solution without loads the first guess.
void Loop::start_without_loads(double time) const {
  const std::unique_ptr<Mode> mode = assemble(
      time, [this](Writing& writing, auto in, auto out) { write(writing, in, out, true); });
  mode->load(time);
  SeriesSolver& solver = mode->solver;
  if (solver.solve_values(time) == Solved::not_at_all) return;
  for (const auto& [slot, value] : mode->guesses) *value = solver.value(slot);
  for (std::size_t k = 0; k < output_count(); ++k)
    guess(k) = solver.value(solver.equations().outputs[k]);
}

void Loop::lambda(const Instant& now) const {
  if (!has_started_ && std::ranges::any_of(subsystems_, &Subsystem::has_loads))
    start_without_loads(now.time());
  Implicit::lambda(now);
}

void Loop::delta(const Instant& now) {
  Algebraic::delta(now);
  has_started_ = true;
  bool is_solved = outcome() != Solved::not_at_all;
  for (Subsystem* subsystem : subsystems_) {
    if (!subsystem->is_out_of_scale()) continue;
    is_solved = subsystem->rescale(now) && is_solved;
    renew_at_once();
  }
  // A store that is being blocked has a pole of finite area, which its regularisation crosses.
  const bool diverges = !mode().solver.equations().is_singularly_perturbed && is_at_pole(now);
  if (diverges || !is_solved) report_no_solution(now);
}

void Loop::report_no_solution(const Instant& now) const {
  const std::string reason =
      fmt::format("the algebraic loop through {} has no solution", listed(members_));
  std::size_t first = tears_;
  for (const Subsystem* subsystem : subsystems_) {
    std::vector<double> values;
    for (std::size_t k = 0; k < subsystem->inputs.size(); ++k)
      values.push_back(inputs()[first++]->value(now.time()));
    const std::string cause = subsystem->likely_cause(values);
    if (!cause.empty()) return now.contradict(fmt::format("{}; {}", reason, cause));
  }
  now.contradict(reason);
}

}  // namespace rpdevs
