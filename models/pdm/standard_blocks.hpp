#pragma once

#include "rpdevs/models/description.hpp"

/// What each of PowerDEVS's blocks becomes. library.cpp says which block uses which function.
namespace rpdevs::pdm {

class Site;

/// A block of the registry with its inputs fed, and as yet no parameters.
Description::Element wired_element(const Site& site);

namespace lower {

/// A block of the registry, with the same inputs and parameters.
void kind(Site& site);

void integrator(Site& site);
void pure_integrator(Site& site);
void weighted_sum(Site& site);
void gain(Site& site);
void product(Site& site);
void square(Site& site);
void power(Site& site);
void inverse(Site& site);
void sine(Site& site);
void formula(Site& site);
void implicit_function(Site& site);
void delay(Site& site);
void variable_delay(Site& site);

void switched(Site& site);
void comparator(Site& site);
void hysteresis(Site& site);
void saturation(Site& site);
void quantizer(Site& site);
void unit_delay(Site& site);
void transition(Site& site);

void constant(Site& site);
void square_wave(Site& site);
void clock(Site& site);
void wire(Site& site);

void recorder(Site& site);
void plot(Site& site);
void file_sink(Site& site);

}  // namespace lower
}  // namespace rpdevs::pdm
