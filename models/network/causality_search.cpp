#include "rpdevs/models/network/causality_search.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>

namespace rpdevs::network {
namespace {

using Vertex = CausalityProblem::Vertex;

constexpr std::uint32_t no_end = UINT32_MAX;
constexpr Penalty forbidden{.impossible = 1};

class CausalitySearch {
 public:
  explicit CausalitySearch(const CausalityProblem& problem)
      : vertices_(problem.vertices),
        owners_(2 * problem.bonds),
        upward_(vertices_.size(), no_end),
        fixed_(2 * problem.bonds),
        beyond_(2 * problem.bonds) {
    for (std::uint32_t vertex = 0; vertex < vertices_.size(); ++vertex) {
      for (const std::uint32_t end : vertices_[vertex].ends) owners_[end] = vertex;
    }
    order_.push_back(0);
    for (std::size_t k = 0; k < order_.size(); ++k) {
      for (const std::uint32_t end : vertices_[order_[k]].ends) {
        const std::uint32_t next = owners_[end ^ 1];
        if (next == 0 || upward_[next] != no_end) continue;
        upward_[next] = end ^ 1;
        order_.push_back(next);
      }
    }
    trial_.gives_effort.resize(2 * problem.bonds);
    trial_.option.resize(vertices_.size());
  }

  CausalitySolution run() {
    constexpr std::size_t most_visits = 30'000'000;  // of bond ends; some seconds
    struct Decision {
      std::uint32_t end;
      Penalty bound;
      bool reversed = false;
    };
    CausalitySolution best;
    std::vector<Decision> decisions;
    for (std::size_t visits = 0; visits < most_visits; visits += fixed_.size() + 1) {
      sweep();
      if (trial_.penalty < best.penalty) {
        const std::vector<std::uint32_t> fault = first_fault();
        const auto open =
            std::ranges::find_if(fault, [&](std::uint32_t end) { return !fixed_[end]; });
        if (fault.empty()) best = trial_;
        if (open != fault.end()) {
          decisions.push_back({*open, trial_.penalty});
          fix(*open, !trial_.gives_effort[*open]);
          continue;
        }
      }
      while (!decisions.empty() &&
             (decisions.back().reversed || !(decisions.back().bound < best.penalty))) {
        fixed_[decisions.back().end] = fixed_[decisions.back().end ^ 1] = std::nullopt;
        decisions.pop_back();
      }
      if (decisions.empty()) return best;
      decisions.back().reversed = true;
      fix(decisions.back().end, fixed_[decisions.back().end] == false);
    }
    best.proven = false;
    return best;
  }

 private:
  void fix(std::uint32_t end, bool gives_effort) {
    fixed_[end] = gives_effort;
    fixed_[end ^ 1] = !gives_effort;
  }

  // Solves the problem with the loops cut, into `trial_`.
  void sweep() {
    for (std::uint32_t end = 0; end < fixed_.size(); ++end) {
      for (const bool gives : {false, true})
        beyond_[end][gives] = fixed_[end] == !gives ? forbidden : Penalty{};
    }
    for (std::size_t k = order_.size() - 1; k > 0; --k) {
      const std::uint32_t up = upward_[order_[k]];
      for (const bool gives : {false, true}) {
        insist(up, gives);
        beyond_[up ^ 1][!gives] = beyond_[up ^ 1][!gives] + settle(order_[k]);
      }
    }
    trial_.penalty = settle(0);
    for (std::size_t k = 1; k < order_.size(); ++k) {
      const std::uint32_t up = upward_[order_[k]];
      insist(up, !trial_.gives_effort[up ^ 1]);
      settle(order_[k]);
    }
  }

  void insist(std::uint32_t end, bool gives_effort) {
    beyond_[end][gives_effort] = {};
    beyond_[end][!gives_effort] = forbidden;
  }

  // Gives a vertex its best causality, in view of what lies beyond each end.
  Penalty settle(std::uint32_t index) {
    const Vertex& vertex = vertices_[index];
    return vertex.kind == Vertex::Kind::options ? settle_options(vertex, trial_.option[index])
                                                : settle_junction(vertex);
  }

  Penalty settle_junction(const Vertex& junction) {
    const bool strong = junction.kind == Vertex::Kind::one;
    Penalty with_none;
    Penalty with_one = forbidden;
    std::uint32_t chosen = no_end;
    for (const std::uint32_t end : junction.ends) {
      const Penalty here = with_none + beyond_[end][strong];
      with_one = with_one + beyond_[end][!strong];
      if (chosen == no_end || here < with_one) {
        with_one = here;
        chosen = end;
      }
      with_none = with_none + beyond_[end][!strong];
    }
    for (const std::uint32_t end : junction.ends)
      trial_.gives_effort[end] = (end == chosen) == strong;
    return with_one;
  }

  Penalty settle_options(const Vertex& vertex, std::uint32_t& chosen) {
    const auto gives = [&](std::uint32_t option, std::size_t k) -> bool {
      const std::vector<bool>& pattern = vertex.options[option].gives_effort;
      const auto& beyond = beyond_[vertex.ends[k]];
      return pattern.empty() ? beyond[1] < beyond[0] : pattern[k];
    };
    Penalty least;
    for (std::uint32_t option = 0; option < vertex.options.size(); ++option) {
      Penalty sum = vertex.options[option].penalty;
      for (std::size_t k = 0; k < vertex.ends.size(); ++k)
        sum = sum + beyond_[vertex.ends[k]][gives(option, k)];
      if (option == 0 || sum < least) {
        least = sum;
        chosen = option;
      }
    }
    for (std::size_t k = 0; k < vertex.ends.size(); ++k)
      trial_.gives_effort[vertex.ends[k]] = gives(chosen, k);
    return least;
  }

  // Ends of which at least one must change: of a bond whose halves disagree, or of a causal cycle.
  std::vector<std::uint32_t> first_fault() const {
    for (std::uint32_t end = 0; end < fixed_.size(); end += 2) {
      if (trial_.gives_effort[end] == trial_.gives_effort[end + 1]) return {end};
    }
    enum class Mark : std::uint8_t { fresh, open, done };
    std::vector<Mark> marks(vertices_.size(), Mark::fresh);
    struct Step {
      std::uint32_t vertex;
      std::size_t next = 0;
    };
    for (std::uint32_t start = 0; start < vertices_.size(); ++start) {
      if (marks[start] != Mark::fresh) continue;
      for (std::vector<Step> trail{{start}}; !trail.empty();) {
        Step& step = trail.back();
        const Vertex& vertex = vertices_[step.vertex];
        marks[step.vertex] = Mark::open;
        if (vertex.kind == Vertex::Kind::options || step.next == vertex.ends.size()) {
          marks[step.vertex] = Mark::done;
          trail.pop_back();
          continue;
        }
        const std::uint32_t end = vertex.ends[step.next++];
        const std::uint32_t receiver = owners_[end ^ 1];
        if (!trial_.gives_effort[end] || marks[receiver] == Mark::done) continue;
        if (marks[receiver] == Mark::fresh) {
          trail.push_back({receiver});
          continue;
        }
        std::vector<std::uint32_t> cycle;
        for (auto on = std::ranges::find(trail, receiver, &Step::vertex); on != trail.end(); ++on) {
          cycle.push_back(vertices_[on->vertex].ends[on->next - 1]);
        }
        return cycle;
      }
    }
    return {};
  }

  const std::vector<Vertex>& vertices_;
  std::vector<std::uint32_t> owners_;  // of each end
  std::vector<std::uint32_t> order_;   // of the vertices, from the tree's root outwards
  std::vector<std::uint32_t> upward_;  // each vertex's end that leads to the root
  std::vector<std::optional<bool>> fixed_;
  std::vector<std::array<Penalty, 2>> beyond_;  // an end, if it gives the flow or the effort
  CausalitySolution trial_;
};

}  // namespace

Penalty Penalty::operator+(const Penalty& other) const {
  return {impossible + other.impossible, overruled_sources + other.overruled_sources,
          dependent_stores + other.dependent_stores,
          missing_implementations + other.missing_implementations, cost + other.cost};
}

bool Penalty::operator<(const Penalty& other) const {
  const auto faults = [](const Penalty& p) {
    return std::tie(p.impossible, p.overruled_sources, p.dependent_stores,
                    p.missing_implementations);
  };
  return faults(*this) != faults(other) ? faults(*this) < faults(other)
                                        : cost < other.cost * (1 - 1e-12);
}

CausalitySolution solve(const CausalityProblem& problem) { return CausalitySearch(problem).run(); }

}  // namespace rpdevs::network
