#include "rpdevs/tools/studies/tuning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "rpdevs/tools/io/numbers.hpp"

// 1. For each method, quanta in proportion to the states' sizes are scaled to just meet the target.
// 2. The best methods also try one quantum for all states,
// 3. and then shift accuracy from the states where it is dear to those where it is cheap.

namespace rpdevs::tools {
namespace {

constexpr std::size_t finalists = 3;
constexpr std::size_t most_groups = 8;

std::vector<double> scaled_quanta(std::vector<double> quanta, double factor) {
  for (double& quantum : quanta) quantum = rounded(quantum * factor, 2);  // as they are written
  return quanta;
}

// States that cost about the same are moved together, to bound the number of runs.
std::vector<std::vector<std::size_t>> groups_by_cost(const std::vector<std::uint64_t>& updates) {
  std::vector<std::size_t> order(updates.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return updates[k]; });
  std::vector<std::vector<std::size_t>> groups(std::min(most_groups, order.size()));
  for (std::size_t k = 0; k < order.size(); ++k) {
    groups[k * groups.size() / order.size()].push_back(order[k]);
  }
  return groups;
}

class QuantaSearch {
 public:
  QuantaSearch(const Experiment& experiment, const std::vector<StateSize>& states,
               const Reference& reference, double target)
      : experiment_(experiment), states_(states), reference_(reference), target_(target) {}

  bool meets(const Tuning& tuning) const { return tuning.error <= target_; }

  bool better(const Tuning& a, const Tuning& b) const {
    if (meets(a) != meets(b)) return meets(a);
    return meets(a) ? a.steps < b.steps : a.error < b.error;
  }

  // A rival that costs several times as much is not run to its end.
  std::uint64_t steps_to_beat(const Tuning& leader, std::uint64_t times) const {
    return meets(leader) ? times * leader.steps + 1000 : unlimited;
  }

  // Scales the quanta to the target. The error is about proportional to them, which gives the
  // first guesses, but too erratic for more than bisection once the target is bracketed.
  Tuning fitted(Method method, const std::vector<double>& quanta, std::uint64_t most_steps) const {
    Tuning best{method, quanta};
    double fine = 0, coarse = infinity, factor = 1;
    for (int round = 0; round < 14; ++round) {
      Tuning tried{method, scaled_quanta(quanta, factor)};
      const Trial::Status status = measure(tried, most_steps).status;
      const bool too_dear = status == Trial::Status::over_budget;
      const bool no_gain = meets(tried) && meets(best) && tried.steps >= best.steps;
      if (better(tried, best)) best = tried;
      (meets(tried) || too_dear ? fine : coarse) = factor;

      if (coarse / fine < (meets(best) ? 1.08 : 2)) break;
      if (coarse == infinity && (no_gain || (too_dear && round >= 2))) break;
      if (fine > 0 && coarse < infinity) {
        factor = std::sqrt(fine * coarse);
      } else if (coarse == infinity) {
        factor *= too_dear ? 30 : std::clamp(1.1 * target_ / tried.error, 1.3, 30.0);
      } else {
        factor *= std::clamp(0.85 * target_ / tried.error, 0.02, 0.7);
        if (largest_part(quanta) * factor < 1e-15) break;  // below rounding
      }
    }
    return best;
  }

  // With an error of sum e_i, e_i ~ q_i, and a cost of sum u_i, u_i ~ q_i^(-1/n), the cost is least
  // when e_i / u_i is the same for all states. That takes q_i times (u_i / e_i)^(n / (n + 1)).
  // Each e_i is measured as the change in the samples when q_i alone is cut.
  Tuning rebalanced(Tuning base) const {
    const Samples samples = measure(base, unlimited).samples;
    const auto groups = groups_by_cost(base.updates);
    std::vector<double> errors, costs;
    for (const std::vector<std::size_t>& group : groups) {
      Tuning finer = base;
      double& cost = costs.emplace_back(1);
      for (const std::size_t k : group) {
        finer.quanta[k] /= 4;
        cost += static_cast<double>(base.updates[k]);
      }
      const Experiment::Result result = measure(finer, steps_to_beat(base, 8));
      if (!result.ok()) return base;
      errors.push_back(sample_error(result.samples, samples) + 1e-6 * target_);
    }
    const double mean_ratio =
        std::reduce(costs.begin(), costs.end()) / std::reduce(errors.begin(), errors.end());
    const double exponent = base.method.order / (base.method.order + 1.0);
    std::vector<double> quanta = base.quanta;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const double factor = std::pow(costs[g] / errors[g] / mean_ratio, exponent);
      for (const std::size_t k : groups[g]) {
        const double limit = std::max(quanta[k], 0.1 * states_[k].size);
        quanta[k] = std::min(quanta[k] * std::clamp(factor, 0.03, 100.0), limit);
      }
    }
    return fitted(base.method, quanta, steps_to_beat(base, 2));
  }

  Tuning refined(Tuning best) const {
    for (int round = 0; round < 3 && meets(best) && states_.size() > 1; ++round) {
      Tuning next = rebalanced(best);
      if (!better(next, best)) break;
      best = std::move(next);
    }
    return best;
  }

 private:
  Experiment::Result measure(Tuning& tuning, std::uint64_t most_steps) const {
    Experiment::Result result =
        experiment_.run(tuning.settings(states_), tuning.fallback(), most_steps);
    tuning.error = result.ok() ? sample_error(result.samples, reference_.samples) : infinity;
    tuning.steps = result.counts.delta_steps;
    tuning.updates.clear();
    for (const Simulation::StateReport& state : result.states) {
      tuning.updates.push_back(state.updates);
    }
    return result;
  }

  double largest_part(const std::vector<double>& quanta) const {
    double part = 0;
    for (std::size_t k = 0; k < quanta.size(); ++k) {
      part = std::max(part, quanta[k] / states_[k].size);
    }
    return part;
  }

  const Experiment& experiment_;
  const std::vector<StateSize>& states_;
  const Reference& reference_;
  double target_;
};

}  // namespace

std::vector<Description::Quantised> Tuning::settings(const std::vector<StateSize>& states) const {
  std::vector<Description::Quantised> all;
  for (std::size_t k = 0; k < states.size(); ++k) {
    all.push_back({states[k].name, {method, quanta[k]}});
  }
  return all;
}

Quantisation Tuning::fallback() const { return {method, std::ranges::min(quanta)}; }

TuningResult tune_quanta(const Experiment& experiment, const std::vector<StateSize>& states,
                         const Reference& reference, const std::vector<Method>& methods,
                         double target, Jobs& jobs) {
  const QuantaSearch search(experiment, states, reference, target);
  const auto better = [&](const Tuning& a, const Tuning& b) { return search.better(a, b); };
  std::vector<double> by_size(states.size());
  for (std::size_t k = 0; k < states.size(); ++k) by_size[k] = 0.2 * target * states[k].size;

  const Tuning first = jobs.map("setting the pace", 1, [&](std::size_t) {
    return search.fitted(methods[0], by_size, unlimited);
  })[0];
  std::vector<Tuning> field = jobs.map("trying methods", methods.size(), [&](std::size_t k) {
    return k == 0 ? first : search.fitted(methods[k], by_size, search.steps_to_beat(first, 2));
  });
  std::ranges::stable_sort(field, better);
  field.resize(std::min(finalists, field.size()));

  const auto singles = jobs.map("trying one quantum", field.size(), [&](std::size_t k) {
    const std::vector<double> same(states.size(), std::ranges::min(field[k].quanta));
    return search.fitted(field[k].method, same, search.steps_to_beat(field[0], 100));
  });
  const auto refined = jobs.map("balancing quanta", field.size(), [&](std::size_t k) {
    return search.refined(std::min(field[k], singles[k], better));
  });
  return {std::ranges::min(refined, better), std::ranges::min(singles, better)};
}

}  // namespace rpdevs::tools
