#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "rpdevs/qss/operation.hpp"

namespace rpdevs::grafcet {

/// What a free plant does at one event. It decides a question only when that is asked, so the
/// scenarios of an event form a decision tree, which `advance` walks leaf by leaf.
class Scenario {
 public:
  /// One number in the plant: a quantity, with the values of its operands.
  using Subject = std::pair<std::uint32_t, std::vector<double>>;

  /// `choices` are those of an earlier scenario, to be played again.
  explicit Scenario(std::string choices = "") : choices_(std::move(choices)) {}

  const std::string& choices() const { return choices_; }
  /// Goes back to the event's start with the next choices; false if there are none.
  bool advance();

  bool choose();
  /// Whether "`subject` `relation` `threshold`" holds, if earlier answers imply that.
  std::optional<bool> implied(const Subject& subject, Operation relation, double threshold) const;
  /// Chooses the answer to a question that is still open.
  bool decide(const Subject& subject, Operation relation, double threshold);

 private:
  /// The numbers from `low` to `high`, but for the `holes`.
  struct Range {
    double low = std::numeric_limits<double>::lowest();
    double high = std::numeric_limits<double>::max();
    std::vector<double> holes;

    Range where(Operation relation, double threshold, bool holds) const;
    bool is_empty() const;
  };

  Range range_of(const Subject& subject) const;

  std::string choices_;
  std::size_t made_ = 0;
  std::vector<std::pair<Subject, Range>> ranges_;  // a subject's last entry counts
};

/// The relation that holds exactly when this one does not.
Operation opposite(Operation relation);

}  // namespace rpdevs::grafcet
