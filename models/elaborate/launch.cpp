#include "rpdevs/models/elaborate/launch.hpp"

#include "rpdevs/atomics/sliding/sliding_modes.hpp"

namespace rpdevs::elaborate {

std::unique_ptr<Coordinator> Launch::start(Coupled& model) && {
  std::unique_ptr<Coordinator> coordinator;
  std::move(*this).start(model, coordinator);
  return coordinator;
}

void Launch::start(Coupled& model, std::unique_ptr<Coordinator>& coordinator) && {
  BondEnds(std::move(bond_ends)).connect(model);
  if (sliding_modes != nullptr) sliding_modes->find_groups(model);
  try {
    coordinator = std::make_unique<Coordinator>(model, options);
    coordinator->run(0);
  } catch (const Contradiction& problem) {
    const auto found = suspects.find(problem.names().back());
    throw ModelError(found != suspects.end() ? found->second : file,
                     fmt::format("{}: {}", listed(problem.names()), problem.reason()));
  }
}

}  // namespace rpdevs::elaborate
