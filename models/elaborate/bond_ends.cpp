#include "rpdevs/models/elaborate/bond_ends.hpp"

namespace rpdevs::elaborate {

void BondEnds::attach(End end, Bonded& element, std::uint32_t port, bool may_conflict) {
  ends_[end.code] = {&element, port, port % (1U << 30), may_conflict};
}

Hearing* BondEnds::hearing(End end) const {
  return element(end) != nullptr ? element(end)->hearing(ends_[end.code].port) : nullptr;
}

Statement* BondEnds::statement(End end) {
  Attachment& own = ends_[end.code];
  own.asked = true;
  return own.element != nullptr ? &own.element->statement(own.speaks_at, own.may_conflict)
                                : nullptr;
}

const Channels* BondEnds::channels(End end) {
  const bool heard = ends_[end.code].asked || hearing(end.far()) != nullptr;
  return heard && element(end) != nullptr ? &statement(end)->channels : nullptr;
}

void BondEnds::connect(Coupled& model) {
  for (End end{0}; end.code < ends_.size(); ++end.code) {
    Hearing* const listener = hearing(end);
    if (listener == nullptr) continue;
    Statement& said = *statement(end.far());
    model.connect(said, *listener);
    if (said.channels.value != nullptr)
      model.note_influence(said.channels.value->owner(), said.owner());
  }
}

}  // namespace rpdevs::elaborate
