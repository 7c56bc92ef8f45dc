#include "rpdevs/atomics/bond/regularisation.hpp"

#include <algorithm>
#include <cmath>

namespace rpdevs {
namespace {

// At the largest effort, a leak passes the first share of the other flows in the balance that it
// decides, whose rounding it must outweigh, and at least the second of the largest flow. Or the
// dual.
constexpr double leak_share = 1e-12, least_leak_share = 1e-18;
// An impedance is chosen anew when it is off by this factor.
constexpr double slack = 8;
constexpr double widest_impedance = 1e60, unbounded = 1e30;

// Of the largest effort. It errs by about a third of this share's root, and only at the tip. Under
// a few hundred roundings, the solver could not tell the line from the root.
constexpr double tip_share = 1e-13, least_tip = 1e-100;

bool needs_impedance(const Ties::RowRole& role) { return role.may_be_blocked || role.may_float; }

}  // namespace

double fitting_tip_width(double present, double peak) {
  return tip_share * peak > present ? slack * tip_share * peak : present;
}

Regularisation::Regularisation(std::vector<Index> kinds, std::size_t rows, double tolerance)
    : kinds_(std::move(kinds)),
      impedances_(rows),
      fitting_(rows),
      peaks_(kinds_.size()),
      tolerance_(tolerance) {}

void Regularisation::round_tips_of(Index kind) { tips_[kind] = {least_tip, least_tip}; }

double Regularisation::leak(Index row) const {
  return impedances_[row] > 0 ? impedances_[row] : leak_share;
}

bool Regularisation::is_off(const Tableau& tableau, const Ties& ties,
                            const std::function<double(Index)>& value_of) {
  const bool has_impedances = std::ranges::any_of(ties.roles, needs_impedance);
  if (!has_impedances && tips_.empty()) return false;
  std::vector<double> of_kind((std::ranges::max(kinds_) | 1U) + 1);
  for (Index variable = 0; variable < peaks_.size(); ++variable) {
    peaks_[variable] = std::max(peaks_[variable], std::abs(value_of(variable)));
    of_kind[kinds_[variable]] = std::max(of_kind[kinds_[variable]], peaks_[variable]);
  }
  if (has_impedances) fit_impedances(tableau, ties, of_kind);
  bool is_off = fitting_ != impedances_;
  for (auto& [kind, tip] : tips_) {
    tip.fitting = fitting_tip_width(tip.width, of_kind[kind]);
    is_off = is_off || tip.fitting != tip.width;
  }
  return is_off;
}

void Regularisation::fit_impedances(const Tableau& tableau, const Ties& ties,
                                    std::span<const double> of_kind) {
  std::vector<double> of_laws(of_kind.size()), of_balances(of_kind.size());
  const auto raise = [&](std::vector<double>& sizes, Index variable) {
    sizes[kinds_[variable]] = std::max(sizes[kinds_[variable]], peaks_[variable]);
  };
  std::vector<bool> is_result(peaks_.size());
  for (const Tableau::Row& row : tableau.rows) {
    if (row.operands.empty()) continue;
    is_result[row.terms[0].variable] = true;
    raise(of_laws, row.terms[0].variable);
  }
  for (Index row = 0; row < tableau.rows.size(); ++row) {
    for (const Tableau::Term& term : tableau.rows[row].terms) {
      if (ties.roles[row].balances_floating && !is_result[term.variable])
        raise(of_balances, term.variable);
    }
  }

  fitting_ = impedances_;
  for (Index row = 0; row < fitting_.size(); ++row) {
    if (!needs_impedance(ties.roles[row])) continue;
    const Index variable = tableau.rows[row].terms[0].variable, kind = kinds_[variable];
    // The drop across a law may be far less than the pressure in a tank.
    const double given_up =
        ties.roles[row].may_float
            ? std::max(leak_share * of_balances[kind], least_leak_share * of_kind[kind])
            : tolerance_ / slack * std::min(peaks_[variable], of_laws[kind]);
    const double fitting = given_up / of_kind[kind ^ 1U], present = impedances_[row];
    if (fitting < widest_impedance && fitting > 1 / widest_impedance &&
        (fitting > slack * present || slack * fitting < present))
      fitting_[row] = fitting;
  }
}

bool Regularisation::refit_tips() {
  bool changes = false;
  for (auto& [kind, tip] : tips_)
    changes = std::exchange(tip.width, tip.fitting) != tip.fitting || changes;
  return changes;
}

bool Regularisation::is_bounded() const { return std::ranges::max(peaks_) < unbounded; }

}  // namespace rpdevs
