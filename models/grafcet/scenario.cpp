#include "rpdevs/models/grafcet/scenario.hpp"

#include <algorithm>

namespace rpdevs::grafcet {

Operation opposite(Operation relation) {
  using enum Operation;
  if (relation == less || relation == greater_equal) return relation == less ? greater_equal : less;
  if (relation == greater) return less_equal;
  if (relation == less_equal) return greater;
  return relation == equal ? unequal : equal;
}

bool Scenario::advance() {
  made_ = 0;
  ranges_.clear();
  choices_.erase(choices_.find_last_not_of('1') + 1);
  if (choices_.empty()) return false;
  choices_.back() = '1';
  return true;
}

bool Scenario::choose() {
  if (made_ == choices_.size()) choices_ += '0';
  return choices_[made_++] == '1';
}

Scenario::Range Scenario::Range::where(Operation relation, double threshold, bool holds) const {
  using enum Operation;
  if (!holds) relation = opposite(relation);
  Range part = *this;
  if (relation == less || relation == less_equal || relation == equal) {
    part.high = std::min(high, threshold);
  }
  if (relation == greater || relation == greater_equal || relation == equal) {
    part.low = std::max(low, threshold);
  }
  if (relation == less || relation == greater || relation == unequal) {
    part.holes.push_back(threshold);
  }
  return part;
}

bool Scenario::Range::is_empty() const {
  return low > high || (low == high && std::ranges::find(holes, low) != holes.end());
}

Scenario::Range Scenario::range_of(const Subject& subject) const {
  for (auto entry = ranges_.rbegin(); entry != ranges_.rend(); ++entry) {
    if (entry->first == subject) return entry->second;
  }
  return {};
}

std::optional<bool> Scenario::implied(const Subject& subject, Operation relation,
                                      double threshold) const {
  const Range range = range_of(subject);
  if (range.where(relation, threshold, true).is_empty()) return false;
  if (range.where(relation, threshold, false).is_empty()) return true;
  return std::nullopt;
}

bool Scenario::decide(const Subject& subject, Operation relation, double threshold) {
  const bool holds = choose();
  ranges_.emplace_back(subject, range_of(subject).where(relation, threshold, holds));
  return holds;
}

}  // namespace rpdevs::grafcet
