#include "rpdevs/atomics/bond/two_port.hpp"

namespace rpdevs {

TwoPort::TwoPort(const TwoPortLaw& law) : law_(law) { speak_at_start(); }

Statement& TwoPort::statement(std::size_t port, bool may_conflict) {
  if (!said_[port]) said_[port] = std::make_unique<LinearStatement>(*this, may_conflict);
  return *said_[port];
}

std::string TwoPort::name_of(const OutputPort& port) const {
  const std::size_t which = said_[0] && said_[0]->has(port) ? 0 : 1;
  return said_[which]->label(port);
}

void TwoPort::lambda(const Instant& now) const {
  for (const std::size_t from : {0U, 1U}) {
    const LinearStatement* said = said_[1 - from].get();
    const Equivalent heard = heard_[from].law();
    if (said == nullptr) continue;
    if (law_.backward == 0) {  // a ratio of zero parts the two sides
      said->state(now, ideal(law_.across(law_.direct(from))));
    } else if (heard.known()) {
      const double factor = heard.sets == law_.direct(from)
                                ? (from == 0 ? law_.forward : law_.backward)
                                : 1 / (from == 0 ? law_.backward : law_.forward);
      const Channels& channels = heard_[from].channels();
      said->state(now, law_.transformed(heard, from));
      said->declare(now, Mix().add(channels.value, factor), Mix().add(channels.slope, factor),
                    Mix().add(channels.share, factor), Mix().add(channels.impulse, factor));
    }
  }
}

}  // namespace rpdevs
