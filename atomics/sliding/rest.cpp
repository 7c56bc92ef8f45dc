#include "rpdevs/atomics/sliding/rest.hpp"

#include <Eigen/Core>

namespace rpdevs {
namespace {

// M is near a projection, so its diagonal has no unit, and a pivot below this is rounding.
constexpr double least_pivot = 1e-6;
// Enough for a restitution of 0.9999.
constexpr int most_resets = 200'000;

int sign_of(double value) { return value > 0 ? 1 : -1; }

// Gaussian elimination on the largest entries of the diagonal.
std::vector<std::size_t> pivots_of(Eigen::MatrixXd matrix) {
  std::vector<std::size_t> pivots;
  for (Eigen::Index k = 0; matrix.diagonal().cwiseAbs().maxCoeff(&k) > least_pivot;) {
    pivots.push_back(static_cast<std::size_t>(k));
    matrix -= (matrix.col(k) * matrix.row(k) / matrix(k, k)).eval();
  }
  return pivots;
}

// The derivatives of `values` as each of `states` moves by its entry of `direction`.
std::vector<Symbol> along(Writing& writing, std::span<const Symbol> values,
                          const std::vector<std::pair<Symbol, Symbol>>& direction) {
  std::vector<Symbol> slopes(values.size());
  for (Symbol& slope : slopes) slope = writing.builder.unknown();
  writing.afterwards.emplace_back(
      [&writing, direction, slopes, of = std::vector(values.begin(), values.end())] {
        TimeDerivatives derivatives(writing.builder, [](Slot /*argument*/) { return Symbol(0); });
        for (const auto& [state, speed] : direction) derivatives.give(state, speed);
        for (std::size_t k = 0; k < of.size(); ++k) derivatives.request(slopes[k], of[k]);
        derivatives.finish();
      });
  return slopes;
}

}  // namespace

void Rest::list_inputs(std::vector<const SignalInput*>& into) const {
  for (const Target& target : targets)
    into.insert(into.end(), {&target.rule->value, &target.reset->present});
}

std::vector<Symbol> Rest::jumps(const ConstraintWriting& tape) const {
  std::vector<Symbol> found;
  for (const Target& target : targets) {
    found.push_back(tape.of(target.rule->value.source()) - tape.of(&target.state().out));
  }
  return found;
}

bool Rest::examine(const Instant& now, const ConstraintSolver& solver, const Contact& contact,
                   int side) {
  auto functions = solver.functions(now, [&](const ConstraintWriting& tape) {
    std::vector<Symbol> found = jumps(tape);
    const Symbol distance = tape.distance_of(contact);
    found.insert(found.end(), {tape.rate_of(distance), distance});
    return found;
  });
  if (!functions) return false;
  const auto count = std::ssize(targets);
  Eigen::MatrixXd slopes(count + 2, count);
  for (Eigen::Index k = 0; k < count; ++k) {
    const Atomic& state = targets[static_cast<std::size_t>(k)].state();
    std::vector<double> column = functions->slopes(
        [&](const SignalOutput& output) { return &output.owner() == &state ? 1 : 0; });
    slopes.col(k) = Eigen::Map<Eigen::VectorXd>(column.data(), count + 2);
  }
  if (!slopes.allFinite()) return false;

  const Eigen::MatrixXd m = slopes.topRows(count);
  std::vector<std::size_t> found = pivots_of(m);
  // The effect of a pivot's reaction on the distance (row 1) or on its rate (row 0).
  const auto effect_on = [&](Eigen::Index row, std::size_t pivot) {
    const auto k = static_cast<Eigen::Index>(pivot);
    const double effect = slopes.row(count + row).dot(m.col(k));
    const double size = slopes.row(count + row).cwiseAbs().dot(m.col(k).cwiseAbs());
    return std::abs(effect) > least_pivot * size ? effect / m(k, k) : 0;
  };
  // If the resets set both a position and a speed, it is the speed's reaction that carries the
  // load.
  for (const Eigen::Index row : {0, 1}) {
    const auto carrier = std::ranges::find_if(found, [&](std::size_t pivot) {
      return effect_on(row, pivot) != 0 && (row == 1 || effect_on(1, pivot) == 0);
    });
    if (carrier == found.end()) continue;
    push = side * sign_of(effect_on(row, *carrier));
    pivot_size = m.diagonal()[static_cast<Eigen::Index>(*carrier)];
    std::iter_swap(carrier, found.begin());
    pivots = std::move(found);
    return true;
  }
  // Increments alone have no fixed point, yet they may be what accumulates.
  return !slopes.bottomRows(2).isZero(0);
}

std::vector<Reset*> Rest::go_to_limit(const Instant& now, const ConstraintSolver& solver,
                                      std::span<const Rest* const> rests) {
  std::vector<Target> all;
  for (const Rest* rest : rests) all.insert(all.end(), rest->targets.begin(), rest->targets.end());
  auto functions = solver.functions(now, [&](const ConstraintWriting& tape) {
    std::vector<Symbol> found;
    for (const Rest* rest : rests) std::ranges::copy(rest->jumps(tape), std::back_inserter(found));
    for (const Target& target : all) found.push_back(tape.of(&target.state().out));
    return found;
  });
  std::unordered_map<const Atomic*, double> moves;
  const auto move = [&] {
    functions->move([&](const SignalOutput& output) {
      const auto found = moves.find(&output.owner());
      return found != moves.end() ? found->second : 0;
    });
    moves.clear();
    return functions->values();
  };
  // The solver reads quantised values.
  std::vector<double> values = functions->values();
  for (std::size_t k = 0; k < all.size(); ++k)
    moves[&all[k].state()] = all[k].state().value(now.time()) - values[all.size() + k];
  values = move();

  std::vector<double> largest(all.size());
  const auto is_within = [&](std::size_t k, double share) {
    largest[k] = std::max(largest[k], std::abs(values[k]));
    return std::abs(values[k]) <=
           share * largest[k] + 8 * epsilon * std::abs(values[all.size() + k]) + smallest_size;
  };
  for (int count = 0, unsettled = 1; count < most_resets && unsettled > 0; ++count) {
    std::size_t k = 0;
    unsettled = 0;
    for (const Rest* rest : rests) {
      for (const Target& target : rest->targets) {
        unsettled += is_within(k, epsilon) ? 0 : 1;
        moves[&target.state()] = values[k++];
      }
      values = move();
    }
  }
  std::vector<Reset*> without_limit;
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (!is_within(k, 1e-3)) without_limit.push_back(all[k].reset);
  }
  for (std::size_t k = 0; k < all.size() && without_limit.empty(); ++k)
    all[k].reset->set(now, values[all.size() + k]);
  return without_limit;
}

void Rest::write(const ConstraintWriting& tape, std::span<const Symbol> out) const {
  TapeBuilder& builder = tape.writing.builder;
  if (pivots.empty()) {
    for (const std::size_t k : outputs) builder.define(out[k], 0);
    return;
  }
  const std::vector<Symbol> jump = jumps(tape);
  std::vector<std::pair<Symbol, Symbol>> w;
  for (const std::size_t k : pivots) {
    w.emplace_back(tape.of(&targets[k].state().out), builder.unknown());
    builder.require_zero(w.back().second, tape.rate_of(jump[k]));
    tape.writing.note_constant(jump[k]);
  }
  const std::vector<Symbol> reactions = along(tape.writing, jump, w);
  for (std::size_t k = 0; k < targets.size(); ++k) builder.define(out[outputs[k]], reactions[k]);
  builder.define(out[jump_output()], jump[pivots[0]]);
  builder.define(out[pivot_output()],
                 along(tape.writing, {&jump[pivots[0]], 1}, {{w[0].first, 1}})[0]);
}

void Rest::list_law(std::vector<double>& into) const {
  into.push_back(-static_cast<double>(pivots.size()));
  for (const std::size_t k : pivots) into.push_back(static_cast<double>(k));
}

}  // namespace rpdevs
