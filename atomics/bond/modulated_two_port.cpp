// With u the variable that is multiplied on its way to the target, and w the other:
// u_target = onward * u_origin and w_origin = back * w_target.
#include "rpdevs/atomics/bond/modulated_two_port.hpp"

namespace rpdevs {

ModulatedPort::ModulatedPort(bool gyrator, std::size_t target, double tolerance)
    : Algebraic(1, tolerance), nominal_{gyrator}, from_(1 - target) {
  while (inputs().size() < operands) add_input();
}

Equivalent ModulatedPort::stated() const { return nominal_.transformed(origin.law(), from_); }

template <class T>
void ModulatedPort::apply(std::span<const T> in, std::span<T> out) const {
  out[0] = 0;
  const Equivalent own = stated();
  if (!origin.law().known()) return;
  if (own.firm()) {
    const bool direct = origin.law().sets == nominal_.direct(from_);
    out[0] = direct ? in[onward] * in[origin_value] : in[origin_value] / in[back];
  } else if (target.law().known()) {
    out[0] = solve(in);
  }
}

// Solves the two far sides' laws, a u + b w = c each, and returns the stated law's value there.
template <class T>
T ModulatedPort::solve(std::span<const T> in) const {
  const double sign = from_ == 0 ? 1 : -1;  // +1 if power flows from origin to target
  const Variable u = nominal_.direct(from_), u_target = nominal_.across(u);
  const auto factors = [](const Equivalent& law, Variable first, double direction) {
    const double z = direction * law.yield(Firmness::resistive);
    return law.sets == first ? std::pair(1.0, z) : std::pair(z, 1.0);
  };
  const auto [a1, b1] = factors(origin.law(), u, sign);
  const auto [a2, b2] = factors(target.law(), u_target, -sign);
  const auto [a, b] = factors(stated(), u_target, sign);
  const T determinant = a1 * b2 - a2 * b1 * (in[onward] * in[back]);
  const T u_origin = b2 * in[origin_value] - b1 * (in[back] * in[target_value]);
  const T w_target = a1 * in[target_value] - a2 * (in[onward] * in[origin_value]);
  return (a * (in[onward] * u_origin) + b * w_target) / determinant;
}

void ModulatedPort::compute(std::span<const Jet> in, std::span<Jet> out, double /*time*/) const {
  apply(in, out);
}

void ModulatedPort::write(Writing& /*writing*/, std::span<const Symbol> in,
                          std::span<Symbol> out) const {
  apply(in, out);
}

void ModulatedPort::list_law(std::vector<double>& into) const {
  origin.law().list(into);
  target.law().list(into);
  into.push_back(nominal_.forward);
}

void ModulatedPort::lambda(const Instant& now) const {
  if (stated().known()) said.state(now, stated());
  Algebraic::lambda(now);
}

// The nominal ratio follows the true one's peak, so that the signals need make up for little.
void ModulatedPort::delta(const Instant& now) {
  Algebraic::delta(now);
  if (!std::isfinite(out().segment().c[0]) || is_at_pole(now)) {
    now.fail(std::abs(inputs()[back]->value(now.time())) < 1
                 ? "its ratio is zero while the other side needs to divide by it"
                 : fmt::format("its ratio is infinite or not a number: {}", turning_advice));
  }
  const double time = now.time();
  peak_ = std::max(peak_, std::abs(inputs()[onward]->value(time) * inputs()[back]->value(time)));
  if (peak_ > 1e-30 && (peak_ > 4 * nominal_.forward || 4 * peak_ < nominal_.forward)) {
    nominal_.forward = peak_;
    renew_at_once();
  }
}

}  // namespace rpdevs
