#include "rpdevs/models/network/reduction.hpp"

#include <deque>
#include <map>

namespace rpdevs::network {
namespace {

// Each step removes a node or a part, so the work is proportional to the network's size.
class Reducer {
 public:
  explicit Reducer(const Network& network) : neighbours_(network.nodes.size()) {
    for (const Network::Branch& branch : network.branches) {
      result_.parts.push_back({Reduction::Kind::branch, branch.first, branch.second});
    }
    for (std::uint32_t part = 0; part < network.branches.size(); ++part) insert(part);
  }

  Reduction run() && {
    // Ground goes last: while it stands, groups in parallel with a node can bear that node's name.
    for (std::uint32_t node = 1; node < neighbours_.size(); ++node) waiting_.push_back(node);
    for (const bool ground_too : {false, true}) {
      if (ground_too) waiting_.push_back(Network::ground);
      for (; !waiting_.empty(); waiting_.pop_front()) {
        if (waiting_.front() != Network::ground || ground_too) eliminate(waiting_.front());
      }
    }
    for (std::uint32_t node = 0; node < neighbours_.size(); ++node) {
      for (const auto& [other, part] : neighbours_[node]) {
        if (node < other) result_.meshed.push_back(part);
      }
    }
    return std::move(result_);
  }

 private:
  Reduction::Member leaving(std::uint32_t node, std::uint32_t part) const {
    return {part, result_.parts[part].first != node};
  }

  std::uint32_t add(const Reduction::Part& part) {
    result_.parts.push_back(part);
    return static_cast<std::uint32_t>(result_.parts.size() - 1);
  }

  void insert(std::uint32_t part) {
    const std::uint32_t first = result_.parts[part].first;
    const std::uint32_t second = result_.parts[part].second;
    if (first == second) {
      result_.shorted.push_back(part);
      return;
    }
    if (const auto beside = neighbours_[first].find(second); beside != neighbours_[first].end()) {
      part = add({Reduction::Kind::parallel,
                  first,
                  second,
                  {leaving(first, beside->second), leaving(first, part)}});
    }
    neighbours_[first][second] = neighbours_[second][first] = part;
  }

  void eliminate(std::uint32_t node) {
    if (neighbours_[node].empty() || neighbours_[node].size() > 2) return;
    const auto [before, in] = *neighbours_[node].begin();
    const auto [after, out] = *neighbours_[node].rbegin();
    neighbours_[node].clear();
    for (const std::uint32_t other : {before, after}) {
      neighbours_[other].erase(node);
      waiting_.push_back(other);
    }
    if (before == after) {
      result_.open.push_back(in);
    } else {
      insert(
          add({Reduction::Kind::series, before, after, {leaving(before, in), leaving(node, out)}}));
    }
  }

  Reduction result_;
  std::vector<std::map<std::uint32_t, std::uint32_t>> neighbours_;  // and the part that leads there
  std::deque<std::uint32_t> waiting_;
};

}  // namespace

std::vector<Reduction::Member> Reduction::members(Member whole, Kind kind) const {
  std::vector<Member> found;
  for (std::vector<Member> unopened{whole}; !unopened.empty();) {
    const Member member = unopened.back();
    unopened.pop_back();
    const Part& part = parts[member.part];
    if (part.kind != kind) {
      found.push_back(member);
      continue;
    }
    for (const Member& half : {part.halves[1], part.halves[0]}) {
      unopened.push_back({half.part, half.reversed != member.reversed});
    }
  }
  return found;
}

Reduction reduce(const Network& network) { return Reducer(network).run(); }

}  // namespace rpdevs::network
