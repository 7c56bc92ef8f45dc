#include "rpdevs/qss/equations/evaluation.hpp"

#include <cmath>

#include "rpdevs/qss/equations/loop_solver.hpp"
#include "rpdevs/qss/equations/machine_code.hpp"
#include "rpdevs/qss/equations/partials.hpp"

namespace rpdevs {
namespace {

// Generating code costs as much as interpreting a program this often, and this many nodes more.
constexpr std::uint64_t runs_per_compilation = 60, nodes_per_compilation = 15'000;

// About the nanoseconds that machine code takes for a node.
double work_of(const Tape& tape, const Tape::Node& node) {
  using enum Operation;
  if (node.kind == Tape::Kind::sum) return 0.4 * static_cast<double>(tape.row(node).size());
  if (node.kind != Tape::Kind::function) return 5;
  if (node.is(divide) || node.is(sqrt)) return 2;
  return is_smooth(node.operation) && node.operation >= power ? 15 : 0.4;
}

Jet series_of(const Tape& tape, const Tape::Node& node, std::span<const Jet> series, double value) {
  if (!is_differentiable(node)) return value;
  if (node.kind == Tape::Kind::sum) {
    Jet sum = node.number;
    for (const auto& [slot, weight] : tape.row(node)) {
      const Jet& term = series[slot];
      for (std::size_t k = 0; k < sum.c.size(); ++k) sum.c[k] += weight * term.c[k];
      sum.noise += std::abs(weight) * (term.noise + 2 * epsilon * std::abs(term.c[0]));
      sum.degree = std::max(sum.degree, term.degree);
      sum.jumped = sum.jumped || term.jumped;
    }
    return sum;
  }
  const Jet& a = series[node.a];
  if (node.is(Operation::select)) return series[a.value() != 0 ? node.b : node.c];
  const Jet& b = node.b != no_slot ? series[node.b] : a;
  if (node.is(Operation::min) || node.is(Operation::max))
    return value == b.value() && a.value() != value ? b : a;
  return smooth(node.operation, a, b);
}

}  // namespace

Evaluation::Evaluation(const Tape& of) : tape(of), values(of.size()), solvers_(of.loops.size()) {
  for (Slot slot = 0; slot < tape.size(); ++slot) {
    if (tape.nodes[slot].kind == Tape::Kind::constant) values[slot] = tape.nodes[slot].number;
  }
}

Evaluation::~Evaluation() = default;

LoopSolver& Evaluation::solver_of(const Tape::Node& unknown) {
  auto& solver = solvers_[unknown.b];
  if (!solver) solver = std::make_unique<LoopSolver>(*this, tape.loops[unknown.b]);
  return *solver;
}

void Evaluation::compute(Slot slot) {
  const Tape::Node& node = tape.nodes[slot];
  double* const v = values.data();
  if (node.kind == Tape::Kind::function) {
    v[slot] = evaluate(node.operation, v[node.a], node.b != no_slot ? v[node.b] : 0,
                       node.c != no_slot ? v[node.c] : 0);
  } else if (node.kind == Tape::Kind::sum) {
    const auto row = tape.row(node);
    double sum = row[0].weight * v[row[0].slot];
    for (const auto& [operand, weight] : row.subspan(1)) sum += weight * v[operand];
    v[slot] = node.number != 0 ? sum + node.number : sum;
  } else if (node.kind == Tape::Kind::unknown) {
    const Solved outcome = solver_of(node).solve();
    solved = std::max(solved, outcome);
  } else if (node.kind == Tape::Kind::lookup) {
    v[slot] = tape.look_up(node, v[node.a]);
  } else {
    v[slot] = tape.branch_at(node, v[node.a]);
  }
}

void Evaluation::bound_errors(std::span<const Slot> program, std::span<double> bounds) const {
  for (const Slot slot : program) {
    const Tape::Node& node = tape.nodes[slot];
    double bound = 0;
    if (node.kind == Tape::Kind::unknown) {
      if (slot == tape.loops[node.b].begin && solvers_[node.b])
        solvers_[node.b]->bound_unknowns(bounds);
      continue;
    }
    if (is_differentiable(node)) {
      bound = epsilon * std::abs(values[slot]);
      for_partials(tape, slot, values, [&](Slot operand, double partial) {
        // Where the slope is infinite, a first-order bound says nothing.
        if (const double part = std::abs(partial) * bounds[operand]; part < infinity) bound += part;
      });
    }
    bounds[slot] = bound;
  }
}

void Evaluation::expand(std::span<const Slot> program, std::span<Jet> series) {
  for (std::size_t k = 0; k < program.size(); ++k) {
    const Tape::Node& node = tape.nodes[program[k]];
    if (node.kind == Tape::Kind::unknown) {
      const Solved outcome = solver_of(node).expand(series);
      solved = std::max(solved, outcome);
      k += tape.loops[node.b].end - program[k] - 1;
      continue;
    }
    tape.for_operands(node, [&](Slot operand) {
      if (tape.nodes[operand].kind == Tape::Kind::constant) series[operand] = values[operand];
    });
    series[program[k]] = series_of(tape, node, series, values[program[k]]);
  }
}

Program::Program(Evaluation& evaluation, std::vector<Slot> nodes, std::span<const Slot> held)
    : evaluation_(evaluation), nodes_(std::move(nodes)) {
  const Tape& tape = evaluation.tape;
  // While the branches are held, so is all that follows from them alone.
  std::vector<bool> may_stay(held.empty() ? 0 : tape.size()), stayed(may_stay.size());
  for (const Slot slot : held) may_stay[slot] = true;
  const auto stays = [&](Slot slot, const Tape::Node& node) {
    bool all = true;
    tape.for_operands(node, [&](Slot operand) {
      all = all && (stayed[operand] || tape.nodes[operand].kind == Tape::Kind::constant);
    });
    return stayed[slot] = may_stay[slot] && (node.is_branch() || all);
  };
  Slot solved_until = 0;
  for (const Slot slot : nodes_) {
    if (slot < solved_until) continue;
    const Tape::Node& node = tape.nodes[slot];
    if (node.kind == Tape::Kind::unknown) {
      solved_until = tape.loops[node.b].end;
    } else if (!held.empty() && stays(slot, node)) {
      continue;
    }
    steps_.push_back(slot);
    work_ += work_of(tape, node);
  }
}

Program::~Program() = default;

void Program::interpret() {
  for (const Slot slot : steps_) evaluation_.compute(slot);
  if (++runs_ == runs_per_compilation + nodes_per_compilation / (steps_.size() + 1)) compile();
}

bool Program::compile() {
  code_ = std::make_unique<MachineCode>(evaluation_, steps_);
  function_ = code_->function();
  return function_ != nullptr;
}

}  // namespace rpdevs
