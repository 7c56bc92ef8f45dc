#include "rpdevs/atomics/signal/loop.hpp"

#include <algorithm>
#include <cstring>

namespace rpdevs {

namespace {

constexpr std::size_t remembered_modes = 32;

std::size_t results_of(std::span<Subsystem* const> subsystems) {
  std::size_t count = 0;
  for (const Subsystem* subsystem : subsystems) count += subsystem->results.size();
  return count;
}

}  // namespace

Loop::Loop(std::size_t tears, std::vector<Subsystem*> subsystems, double tolerance,
           std::vector<std::string> members)
    : Algebraic(tears + results_of(subsystems), tolerance),
      members_(std::move(members)),
      tears_(tears),
      subsystems_(std::move(subsystems)) {
  wait_for_others(Priority::loop_solver);
}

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

std::unique_ptr<Loop::Mode> Loop::assemble(double time, bool without_loads) const {
  Upstream upstream([](const SignalOutput& output) { return Stage::of(output).is_implicit(); });
  Premises premises;
  for (const auto& input : inputs()) upstream.add(*input);
  premises.note(Stage{const_cast<Loop*>(this)});

  std::unordered_set<const SignalOutput*> on_loop;
  for (std::size_t k = 0; k < output_count(); ++k) on_loop.insert(&out(k));
  for (const Stage& stage : upstream.stages) {
    premises.note(stage);
    bool depends = false;
    stage.for_inputs([&](const SignalInput& input) {
      for (const auto& term : input.row()) depends = depends || on_loop.contains(term.output);
    });
    if (depends) stage.for_outputs([&](const SignalOutput& output) { on_loop.insert(&output); });
  }

  Assembly assembly({}, [&](const SignalOutput& output) {
    return &output.owner() == this || !on_loop.contains(&output);
  });
  std::vector<Symbol> unknowns, residuals;
  for (std::size_t k = 0; k < output_count(); ++k)
    assembly.bind(out(k), unknowns.emplace_back(assembly.writing().unknown(guess(k))));
  for (const auto& input : inputs()) residuals.push_back(assembly.read(*input));
  write(assembly.writing(), residuals, unknowns, without_loads);
  std::optional<AssembledMode> assembled = assembly.finish({}, unknowns);
  if (!assembled)
    throw SimulationError(time, members_, "they form an algebraic loop that nothing solves");
  auto mode = std::make_unique<Mode>(std::move(*assembled));
  mode->premises = std::move(premises);
  return mode;
}

// Returns whether it is another than before.
bool Loop::enter_present_mode(const Instant& now) const {
  const auto known =
      std::ranges::find_if(modes_, [&](const auto& mode) { return mode->premises.hold(now); });
  if (known != modes_.end()) {
    modes_.splice(modes_.begin(), modes_, known);
  } else {
    modes_.push_front(assemble(now.time(), false));
    if (modes_.size() > remembered_modes) modes_.pop_back();
  }
  return std::exchange(mode_, modes_.front().get()) != modes_.front().get();
}

void Loop::load(Mode& mode, double time) const {
  for (std::size_t k = 0; k < mode.sources.size(); ++k) {
    Segment segment = mode.sources[k].output->provided_segment(time);
    segment.c = shifted(segment.c, time - segment.time);
    mode.solver.input(k).take(segment);
  }
  for (const auto& [slot, value] : mode.guesses) mode.solver.value(slot) = *value;
}

// Makes the solution without loads the first guess.
void Loop::start_without_loads(double time) const {
  const std::unique_ptr<Mode> mode = assemble(time, true);
  load(*mode, time);
  SeriesSolver& solver = mode->solver;
  if (solver.solve_values(time) == Solved::not_at_all) return;
  for (const auto& [slot, value] : mode->guesses) *value = solver.value(slot);
  for (std::size_t k = 0; k < output_count(); ++k)
    guess(k) = solver.value(solver.equations().outputs[k]);
}

void Loop::compute(std::span<const Jet> /*in*/, std::span<Jet> y, double time) const {
  SeriesSolver& solver = mode_->solver;
  load(*mode_, time);
  outcome_ = solver.solve(time);
  for (std::size_t k = 0; k < y.size(); ++k) y[k] = solver.output(k);
}

void Loop::list_providers(std::vector<Provider*>& into) const {
  for (const AssembledMode::Source& source : mode_->sources) {
    if (source.output->provider() != nullptr) into.push_back(source.output->provider());
  }
}

// The loop's members answer each solution, which wakes this atomic again. Unless something outside
// has changed as well, it then repeats itself, and the instant settles.
void Loop::lambda(const Instant& now) const {
  const bool is_new_mode = enter_present_mode(now);
  if (!is_new_mode && out().sent(now) && !sources_changed()) {
    for (std::size_t k = 0; k < output_count(); ++k)
      out(k).send(now, resized<4>(out(k).segment().c), out(k).segment().noise);
    return;
  }
  if (!has_started_ && std::ranges::any_of(subsystems_, &Subsystem::has_loads))
    start_without_loads(now.time());
  Algebraic::lambda(now);
  now.count_work(size());
  sent_outcome_ = outcome_;
  mode_->read.clear();
  for (const auto& source : mode_->sources) mode_->read.push_back(source.segment());
  if (outcome_ == Solved::not_at_all) return;
  // The members begin their own searches at the solution.
  for (const auto& [slot, value] : mode_->guesses) *value = mode_->solver.value(slot);
}

bool Loop::sources_changed() const {
  return !std::ranges::equal(
      mode_->sources, mode_->read, [](const auto& source, const Segment& read) {
        const Segment present = source.segment();
        // Bits are compared so that a NaN, too, can settle.
        return present.time == read.time &&
               std::memcmp(&present.c, &read.c, sizeof read.c) == 0;  // NOLINT
      });
}

Algebraic::Validity Loop::validity(double longest) const {
  return {outcome_ == Solved::singular ? -1 : std::min(longest, mode_->solver.holds_for())};
}

void Loop::delta(const Instant& now) {
  Algebraic::delta(now);
  has_started_ = true;
  for (Subsystem* subsystem : subsystems_) {
    if (!subsystem->is_out_of_scale()) continue;
    if (!subsystem->rescale(now)) sent_outcome_ = Solved::not_at_all;
    renew_at_once();
  }
  // A store that is being blocked has a pole of finite area, which its regularisation crosses.
  const bool diverges = !mode_->solver.equations().is_singularly_perturbed && is_at_pole(now);
  if (diverges || sent_outcome_ == Solved::not_at_all) report_no_solution(now);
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
