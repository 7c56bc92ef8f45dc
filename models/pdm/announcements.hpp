#pragma once

namespace rpdevs::pdm {

class Site;

/// The events of the blocks that become expressions and do more than pass their inputs' events on.
namespace announce {

void changes(Site& site);
void delay(Site& site);
void switched(Site& site);
void saturation(Site& site);
void variable_delay(Site& site);

}  // namespace announce
}  // namespace rpdevs::pdm
