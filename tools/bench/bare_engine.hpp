#pragma once

namespace rpdevs::bench {

/// Runs about `transitions` transitions along a chain of 100 Mealy atomics.
void run_chain(int transitions);
/// Runs about `transitions` transitions among 10,000 atomics of different periods.
void run_clocks(int transitions);

}  // namespace rpdevs::bench
