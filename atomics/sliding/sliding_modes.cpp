#include "rpdevs/atomics/sliding/sliding_modes.hpp"

#include "rpdevs/qss/partition.hpp"

namespace rpdevs {

// Two guards are in one group if a path leads from one to the other. So a source that both read, or
// a total that reads both, does not tie them. But a survey of a switch's modes is of the whole
// model.
void SlidingModes::find_groups(const Coupled& model) {
  const auto& atomics = model.atomics();
  std::vector<std::uint32_t> guards;
  for (std::uint32_t k = 0; k < atomics.size(); ++k) {
    if (!group_numbers_.contains(atomics[k].get())) continue;
    if (static_cast<const Guard&>(*atomics[k]).works_switch()) return;
    guards.push_back(k);
  }
  std::vector<Edge> edges = model.influences();
  const std::vector<bool> is_after = Graph(atomics.size(), edges).reachable_from(guards);
  for (Edge& edge : edges) std::swap(edge.from, edge.to);
  const std::vector<bool> is_before = Graph(atomics.size(), edges).reachable_from(guards);
  Partition groups(atomics.size());
  for (const auto [reader, source] : edges) {
    if (is_after[source] && is_before[reader]) groups.join(source, reader);
  }
  for (const std::uint32_t k : guards) group_numbers_[atomics[k].get()] = groups.find(k);
}

std::vector<std::string> SlidingModes::describe() const {
  std::vector<std::string> sentences;
  for (const auto& [number, group] : groups_) group.describe(sentences);
  return sentences;
}

void SlidingModes::note_caught(const Instant& now, Guard& guard, std::size_t threshold) {
  const auto [group, is_new] =
      groups_.try_emplace(group_numbers_.at(&guard), readers, targets_, tolerance_);
  if (is_new) now.adopt(group->second, *this);
  group->second.note_caught(now, guard, threshold);
}

void SlidingModes::note_stray(const Instant& now, Guard& guard, std::size_t threshold) {
  groups_.at(group_numbers_.at(&guard)).note_stray(now, guard, threshold);
}

}  // namespace rpdevs
