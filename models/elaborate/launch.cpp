#include "rpdevs/models/elaborate/launch.hpp"

namespace rpdevs::elaborate {

std::unique_ptr<Coordinator> Launch::start(Coupled& model) && {
  BondEnds(std::move(bond_ends)).connect(model);
  try {
    auto coordinator = std::make_unique<Coordinator>(model, options);
    coordinator->run(0);
    return coordinator;
  } catch (const Contradiction& problem) {
    const auto found = suspects.find(problem.names().back());
    throw ModelError(found != suspects.end() ? found->second : file,
                     fmt::format("{}: {}", listed(problem.names()), problem.reason()));
  }
}

}  // namespace rpdevs::elaborate
