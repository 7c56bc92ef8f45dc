#include <algorithm>

#include "rpdevs/engine/folding.hpp"

namespace rpdevs {

// The last few, each in the place that its number gives.
class LinearOutput::Editions {
 public:
  struct Edition {
    std::uint64_t number;
    std::vector<Weight> weights;
    double offset;
  };

  std::uint64_t number_of(std::span<const Weight> weights, double offset) {
    for (const Edition& known : kept_) {
      if (known.offset == offset && std::ranges::equal(known.weights, weights)) return known.number;
    }
    if (kept_.size() < capacity) kept_.emplace_back();
    Edition& added = kept_[count_ % capacity];
    added.weights.assign(weights.begin(), weights.end());
    added.offset = offset;
    return added.number = count_++;
  }

  const Edition* find(std::uint64_t number) const {
    return count_ - number <= capacity ? &kept_[number % capacity] : nullptr;
  }

 private:
  static constexpr std::size_t capacity = 8;

  std::vector<Edition> kept_;
  std::uint64_t count_ = 0;
};

LinearOutput::LinearOutput(Atomic& owner) : SignalSource(owner, true) {}
LinearOutput::~LinearOutput() = default;

void LinearOutput::declare(std::span<const Weight> weights, double offset) {
  weights_.assign(weights.begin(), weights.end());
  offset_ = offset;
}

[[gnu::flatten]] void LinearOutput::declare(const Instant& now, std::span<const Weight> weights,
                                            double offset) const {
  now.note_weights();
  if (offset == offset_ && std::ranges::equal(weights, this->weights())) return;
  auto& self = const_cast<LinearOutput&>(*this);  // weights are a message, not state
  if (!editions_ && now.time() > 0) {
    self.editions_ = std::make_unique<Editions>();
    self.edition_ = editions_->number_of(this->weights(), offset_);
  }
  if (editions_) self.edition_ = editions_->number_of(weights, offset);
  self.declare(weights, offset);
  self.outdate_readers(now);
}

[[gnu::flatten]] bool LinearOutput::go_back_to(const Instant& now, std::uint64_t edition) {
  const Editions::Edition* const known = editions_->find(edition);
  if (known == nullptr) return false;
  edition_ = edition;
  declare(known->weights, known->offset);
  outdate_readers(now);
  return true;
}

void LinearOutput::outdate_readers(const Instant& now) {
  for (SignalInput* input : folded_into_) {
    if (!std::exchange(input->stale_, true)) now.stale_.push_back(input);
  }
  folded_into_.clear();
}

}  // namespace rpdevs
