#include "rpdevs/models/pdm/native.hpp"

namespace rpdevs::pdm {

void add_native_blocks(Library& /*library*/) {}

Expr native_output(const Lowering& lowering, const Pin& pin) {
  return Expr::name(lowering.units()[pin.block].name);
}

}  // namespace rpdevs::pdm
