#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace rpdevs::bench {

using Command = std::vector<std::string>;

/// The processor time that this process spends in `work`: the median
/// of `repeats` calls.
double seconds_of(const std::function<void()>& work, int repeats);
/// The same for the processes that `work` starts.
double seconds_of_children(const std::function<void()>& work, int repeats);
/// The same for one whole process.
double seconds_of(const Command& command, int repeats);
/// The most memory that any finished child has held.
double largest_child_megabytes();

/// The first probe of `rpdevs run`, at `intervals` + 1 evenly spaced times.
std::vector<double> samples_of(Command run, int intervals);
/// The largest deviation, over the reference's largest magnitude.
double error_of(const std::vector<double>& values, const std::vector<double>& reference);

/// The instructions that a process executes, by callgrind.
double instructions_of(const Command& command);
/// Calls of operator new so far.
std::uint64_t allocations();

}  // namespace rpdevs::bench
