#include "rpdevs/models/pdm/expansion.hpp"

#include <algorithm>
#include <set>

#include <fmt/core.h>

namespace rpdevs::pdm {
namespace {

using Shape = BlockSpec::Shape;

constexpr long unbounded = 1L << 40;
constexpr std::size_t longest_route = 100'000;
constexpr std::size_t most_name_bytes = 100'000'000;

// Which of an output's events a receiver wants.
struct Wanted {
  long first = 0;
  long last = unbounded;
  bool indexed = false;    // whether the receiver is a vector input
  bool broadcasts = true;  // events with index -1

  static Wanted element(long index) { return {index, index, true}; }
  Wanted within(long from, long to) const {
    return {std::max(first, from), std::min(last, to), true, broadcasts};
  }
  auto operator<=>(const Wanted&) const = default;  // NOLINT(modernize-use-nullptr)
};

class Expander {
 public:
  explicit Expander(std::span<const Settings> blocks) : blocks_(blocks) {}

  std::vector<Unit> units() {
    for (const Settings& block : blocks_) {
      first_unit_.push_back(units_.size());
      add_units(block);
    }
    first_unit_.push_back(units_.size());
    for (Unit& unit : units_) wire(unit);
    return std::move(units_);
  }

 private:
  static long size_of(const Settings& block) {
    const long size = block.whole("Size");
    if (size < 1)
      block.source("Size").fail(fmt::format("the size must be at least 1, not {}", size));
    return size;
  }

  // Each term of a sum is a connection, so too many show before any is made.
  void count_terms(const Settings& block) {
    if (block.spec().shape == Shape::vector_sum) terms_ += static_cast<std::size_t>(size_of(block));
    if (block.spec().shape == Shape::matrix_gain) {
      const Matrix& a = block.matrix("A");
      terms_ += a.size() - static_cast<std::size_t>(std::ranges::count(a.values, 0));
    }
    if (terms_ > most_connections) refuse_connections(block);
  }

  void add_units(const Settings& block) {
    const Shape shape = block.spec().shape;
    const Leaf& leaf = block.leaf();
    if (shape > Shape::matrix_gain) return;
    count_terms(block);
    if (shape == Shape::scalar || shape == Shape::vector_sum)
      return units_.push_back({&block, leaf.name});
    const auto count =
        shape == Shape::copies ? static_cast<std::size_t>(size_of(block)) : block.matrix("A").rows;
    name_bytes_ += count * leaf.name.size();
    if (units_.size() + count > most_units || name_bytes_ > most_name_bytes) {
      throw ModelError(leaf.place,
                       fmt::format("the {} elements of '{}' take the model beyond the limit of {} "
                                   "scalar blocks, or of {} bytes in their names",
                                   count, leaf.name, most_units, most_name_bytes));
    }
    for (std::size_t k = 0; k < count; ++k)
      units_.push_back({&block, fmt::format("{}[{}]", leaf.name, k), k});
  }

  void wire(Unit& unit) {
    const Settings& block = *unit.settings;
    receiver_ = &block;
    const auto add_term = [&](long element, double weight) {
      if (weight == 0) return;
      unit.inputs.push_back(drivers(block, 0, Wanted::element(element)));
      unit.weights.push_back(weight);
    };
    if (block.spec().shape == Shape::vector_sum) {
      for (long k = 0, size = size_of(block); k < size; ++k) add_term(k, block.number("K"));
    } else if (block.spec().shape == Shape::matrix_gain) {
      const Matrix& a = block.matrix("A");
      for (std::size_t k = 0; k < a.columns; ++k)
        add_term(static_cast<long>(k), a.at(unit.copy, k));
    } else {
      const bool copy = block.spec().shape == Shape::copies;
      for (std::size_t port = 0; port < block.leaf().inputs.size(); ++port) {
        unit.inputs.push_back(
            drivers(block, port, copy ? Wanted::element(static_cast<long>(unit.copy)) : Wanted{}));
      }
    }
  }

  // Follows an input upstream, through the blocks that only route.
  std::vector<Pin> drivers(const Settings& block, std::size_t port, const Wanted& wanted) {
    found_.clear();
    routed_.clear();
    spend(1);
    follow(block, port, wanted);
    while (!open_.empty()) {
      const auto [pin, asked] = open_.back();
      open_.pop_back();
      visit(pin, asked);
    }
    std::ranges::sort(found_);
    found_.erase(std::unique(found_.begin(), found_.end()), found_.end());
    return found_;
  }

  void follow(const Settings& block, std::size_t port, const Wanted& wanted) {
    if (port >= block.leaf().inputs.size()) return;
    spend(block.leaf().inputs[port].size());
    for (const Pin& pin : block.leaf().inputs[port]) open_.emplace_back(pin, wanted);
  }

  void visit(const Pin& pin, const Wanted& wanted) {
    const Settings& block = blocks_[pin.block];
    const Shape shape = block.spec().shape;
    const bool scalar =
        shape == Shape::scalar || shape == Shape::vector_sum || shape == Shape::to_scalar;
    if (scalar && wanted.indexed) {
      throw ModelError(
          block.leaf().place,
          fmt::format("the scalar output of '{}' reaches a vector input on its way to '{}'; put a "
                      "'Scalar_to Vector' block after it",
                      block.leaf().name, receiver_->leaf().name));
    }
    if (shape > Shape::matrix_gain) return route(pin, wanted);
    const auto first = static_cast<long>(first_unit_[pin.block]);
    const Wanted range =
        wanted.within(0, static_cast<long>(first_unit_[pin.block + 1]) - first - 1);
    for (long k = range.first; k <= range.last; ++k) {
      spend(1);
      found_.push_back({static_cast<std::uint32_t>(first + k), pin.port});
    }
  }

  void route(const Pin& pin, const Wanted& wanted) {
    const Settings& block = blocks_[pin.block];
    if (!routed_.emplace(pin, wanted).second) return;
    if (routed_.size() > longest_route) {
      throw ModelError(
          block.leaf().place,
          fmt::format("'{}' is in a loop of index blocks that has no end", block.leaf().name));
    }
    // A shift treats an event for all elements as one for each.
    const auto shifted = [&](const Wanted& results) {
      const long shift = block.whole("shift");
      const Wanted sources =
          Wanted{results.first - shift, results.last - shift}.within(0, unbounded);
      if (results.first <= results.last && sources.first <= sources.last) follow(block, 0, sources);
    };
    switch (block.spec().shape) {
      case Shape::to_vector: {
        const long index = block.whole("Index");
        if (index == -1 ? wanted.broadcasts : wanted.first <= index && index <= wanted.last)
          follow(block, 0, {});
        return;
      }
      case Shape::to_scalar:
        return follow(block, 0, Wanted::element(block.whole("Index")));
      case Shape::shift:
        return shifted(wanted);
      case Shape::wrapping_shift: {
        const long size = size_of(block);
        const long shift = block.whole("shift");
        const Wanted inside = wanted.within(0, size - 1);
        if (pin.port == 0) return shifted(inside);
        for (long k = inside.first; k <= inside.last; ++k) {
          spend(1);
          const long source = ((k - shift) % size + size) % size;
          if (source + shift != k) follow(block, 0, Wanted::element(source));
        }
        return;
      }
      case Shape::selector:
        return follow(block, 0, wanted.within(block.whole("from"), block.whole("to")));
      default:
        return route_mapped(block, wanted);
    }
  }

  void route_mapped(const Settings& block, const Wanted& wanted) {
    const Matrix& map = block.matrix("map");
    const long size = block.whole("N");
    const Wanted columns = wanted.within(0, std::min(size, static_cast<long>(map.columns)) - 1);
    for (long j = columns.first; j <= columns.last; ++j) {
      spend(map.rows / 16);
      for (long i = 0; i < std::min(size, static_cast<long>(map.rows)); ++i) {
        if (map.at(static_cast<std::size_t>(i), static_cast<std::size_t>(j)) == 1)
          follow(block, 0, {i, i, true, false});
      }
    }
  }

  // A connection takes some three steps.
  void spend(std::size_t steps) {
    steps_ += steps;
    if (steps_ > 3 * most_connections) refuse_connections(*receiver_);
  }

  [[noreturn]] static void refuse_connections(const Settings& block) {
    throw ModelError(
        block.leaf().place,
        fmt::format("the inputs of '{}' take the model beyond the limit of {} connections",
                    block.leaf().name, most_connections));
  }

  std::span<const Settings> blocks_;
  std::vector<Unit> units_;
  std::vector<std::size_t> first_unit_;
  std::size_t steps_ = 0;
  std::size_t terms_ = 0;
  std::size_t name_bytes_ = 0;

  const Settings* receiver_ = nullptr;
  std::vector<std::pair<Pin, Wanted>> open_;
  std::set<std::pair<Pin, Wanted>> routed_;
  std::vector<Pin> found_;
};

}  // namespace

std::vector<Unit> expand(std::span<const Settings> blocks) { return Expander(blocks).units(); }

}  // namespace rpdevs::pdm
