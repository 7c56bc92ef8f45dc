// Thresholds that are weighted sums of a formula's inputs, and so can be followed without it.
#include <map>

#include "rpdevs/qss/formula.hpp"

namespace rpdevs {
namespace {

// By register: the weights of the inputs and the clock, and under `unused` the offset.
using AffineForm = std::map<Formula::Register, double>;

AffineForm weighted_sum(AffineForm a, double weight, const AffineForm& b) {
  for (const auto& [source, factor] : b) a[source] += weight * factor;
  return a;
}

std::optional<AffineForm> affine_result(Operation operation, const AffineForm& a,
                                        const AffineForm& b) {
  using enum Operation;
  const auto is_number = [](const AffineForm& form) {
    return form.size() == 1 && form.contains(Formula::unused);
  };
  if (operation == add || operation == subtract)
    return weighted_sum(a, operation == add ? 1 : -1, b);
  if (operation == negate) return weighted_sum({}, -1, a);
  if (operation == multiply && is_number(a)) return weighted_sum({}, a.begin()->second, b);
  if (operation == multiply && is_number(b)) return weighted_sum({}, b.begin()->second, a);
  if (operation == divide && is_number(b)) return weighted_sum({}, 1 / b.begin()->second, a);
  return std::nullopt;
}

}  // namespace

std::optional<Formula::Affine> Formula::affine_thresholds() const {
  std::vector<std::optional<AffineForm>> forms;
  for (const Jet& constant : registers_) forms.emplace_back(AffineForm{{unused, constant.value()}});
  for (const Register input : inputs_) forms[input] = AffineForm{{input, 1}};
  if (clock_ != unused) forms[clock_] = AffineForm{{clock_, 1}};

  Affine affine;
  const auto number_of = [&](Register input) {
    return static_cast<std::uint32_t>(std::ranges::find(inputs_, input) - inputs_.begin());
  };
  bool follows_clock = false;  // elsewhere than in a threshold
  const auto note_other_use = [&](Register operand) {
    if (operand == unused || !forms[operand]) return;
    for (const auto& [source, factor] : *forms[operand]) {
      follows_clock = follows_clock || (source == clock_ && clock_ != unused);
      if (source != unused && source != clock_) affine.other_inputs.push_back(number_of(source));
    }
  };
  for (const Instruction& step : instructions_) {
    const std::optional<AffineForm>&a = forms[step.a], &b = forms[step.b];
    forms[step.out] = a && b ? affine_result(step.operation, *a, *b) : std::nullopt;
    if (forms[step.out]) continue;
    if (!has_threshold(step)) {
      for (const Register operand : {step.a, step.b, step.c}) note_other_use(operand);
      continue;
    }
    const bool compares = is_logical(step.operation);
    const bool is_plain = step.operation == Operation::sign ||
                          (step.operation == Operation::floor && step.kind != Kind::table);
    if (!compares && !is_plain) return std::nullopt;
    Affine::Row& row = affine.rows.emplace_back();
    if (!a || !b) {
      row.is_derived = true;
      for (const Register operand : {step.a, step.b}) note_other_use(operand);
      continue;
    }
    for (const auto& [source, factor] : compares ? weighted_sum(*a, -1, *b) : *a) {
      if (source == unused) {
        row.offset = factor;
      } else if (source == clock_) {
        row.of_time = factor;
      } else {
        row.terms.push_back({number_of(source), factor});
      }
    }
  }
  note_other_use(result_);
  if (follows_clock) return std::nullopt;
  return affine;
}

}  // namespace rpdevs
