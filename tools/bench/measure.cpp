#include "rpdevs/tools/bench/measure.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <new>
#include <sstream>

#include <sys/resource.h>

#include "rpdevs/tools/io/program.hpp"

namespace {

std::uint64_t allocation_count = 0;

}  // namespace

[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocation_count;
  if (void* memory = std::malloc(std::max<std::size_t>(size, 1))) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

namespace rpdevs::bench {
namespace {

rusage usage_of(decltype(RUSAGE_SELF) who) {
  rusage usage{};
  getrusage(who, &usage);
  return usage;
}

double processor_seconds(decltype(RUSAGE_SELF) who) {
  const rusage usage = usage_of(who);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         1e-6 * static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

double median_seconds(decltype(RUSAGE_SELF) who, const std::function<void()>& work, int repeats) {
  std::vector<double> times;
  for (int k = 0; k < repeats; ++k) {
    const double before = processor_seconds(who);
    work();
    times.push_back(processor_seconds(who) - before);
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

}  // namespace

std::uint64_t allocations() { return allocation_count; }

double seconds_of(const std::function<void()>& work, int repeats) {
  return median_seconds(RUSAGE_SELF, work, repeats);
}

double seconds_of_children(const std::function<void()>& work, int repeats) {
  return median_seconds(RUSAGE_CHILDREN, work, repeats);
}

double seconds_of(const Command& command, int repeats) {
  return seconds_of_children([&] { tools::output_of(command, command[0], ""); }, repeats);
}

double largest_child_megabytes() {
  return static_cast<double>(usage_of(RUSAGE_CHILDREN).ru_maxrss) / 1024;
}

std::vector<double> samples_of(Command run, int intervals) {
  run.insert(run.end(), {"-o", "-", "--samples", std::to_string(intervals)});
  std::istringstream rows(tools::output_of(run, "rpdevs", ""));
  std::vector<double> values;
  std::string row;
  std::getline(rows, row);
  while (std::getline(rows, row)) values.push_back(std::strtod(&row[row.find(',') + 1], nullptr));
  return values;
}

double error_of(const std::vector<double>& values, const std::vector<double>& reference) {
  double worst = 0, peak = 0;
  for (std::size_t k = 0; k < reference.size(); ++k) {
    worst = std::max(worst, std::abs(values.at(k) - reference[k]));
    peak = std::max(peak, std::abs(reference[k]));
  }
  return worst / peak;
}

double instructions_of(const Command& command) {
  Command counted{"valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null", "--log-fd=1"};
  counted.insert(counted.end(), command.begin(), command.end());
  const std::string log = tools::output_of(counted, "valgrind", "");
  return std::stod(log.substr(log.rfind("Collected :") + 11));
}

}  // namespace rpdevs::bench
