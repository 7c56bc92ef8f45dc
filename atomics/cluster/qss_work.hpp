#pragma once

#include "rpdevs/atomics/signal/integrator.hpp"

/// About the nanoseconds that the parts of a QSS update take.
namespace rpdevs::qss_work {

inline constexpr double planning = 130, integrating = 50, each_term = 6, function = 300, law = 40;
/// A loop is solved for five coefficients, on series.
inline constexpr double each_node_of_loop = 150;

/// Of one `delta`, with the function that has woken it.
inline double of_delta(const Instant& now, const Integrator& state) {
  return (now.imminent() ? planning : 0) + integrating +
         each_term * static_cast<double>(state.derivative.row().size()) +
         (state.law() != nullptr    ? law
          : state.reads_functions() ? function
                                    : 0);
}

/// Of one update, with all that it wakes.
inline double of_update(const Integrator& state) {
  double work = planning;
  for (const InputPort* input : state.out.listeners()) {
    const auto terms = static_cast<double>(static_cast<const SignalInput*>(input)->row().size());
    work += integrating + each_term * terms + (input->wakes() == Wakes::delta ? 0 : function);
  }
  return work;
}

}  // namespace rpdevs::qss_work
