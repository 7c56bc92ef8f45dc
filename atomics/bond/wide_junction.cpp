#include "rpdevs/atomics/bond/wide_junction.hpp"

namespace rpdevs {

// Level by level: a junction takes `fan` bonds from below, and has a last one that points up.
WideJunction::WideJunction(Coupled& model, const std::string& name, Variable common,
                           const std::vector<bool>& outgoing, bool may_conflict) {
  struct End {
    Junction* junction;
    std::size_t port;
  };
  const auto tell = [&](End speaker, End listener) {
    model.connect(speaker.junction->statement(speaker.port, may_conflict),
                  *listener.junction->hearing(listener.port));
  };
  std::vector<End> below;
  for (std::vector<bool> bonds = outgoing; !bonds.empty(); bonds.assign(below.size(), false)) {
    std::vector<End> upward;
    for (std::size_t first = 0; first < bonds.size(); first += fan) {
      const std::size_t count = std::min(fan, bonds.size() - first);
      const auto start = bonds.begin() + static_cast<std::ptrdiff_t>(first);
      std::vector<bool> own(start, start + static_cast<std::ptrdiff_t>(count));
      if (bonds.size() > fan) own.push_back(true);
      auto& junction = model.add<Junction>(name, common, own);
      if (bonds.size() > fan) upward.push_back({&junction, count});
      if (below.empty()) leaves_.push_back(&junction);
      for (std::size_t k = 0; k < count && !below.empty(); ++k) {
        tell(below[first + k], {&junction, k});
        tell({&junction, k}, below[first + k]);
      }
    }
    below = std::move(upward);
  }
}

}  // namespace rpdevs
