#include "rpdevs/engine/coupled.hpp"

#include <algorithm>
#include <stdexcept>

#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

const char* Coupled::keep(const std::string& name) {
  if (!atomics_.empty() && name == atomics_.back()->name_) return atomics_.back()->name_;
  auto* const kept = static_cast<char*>(names_.allocate(name.size() + 1, 1));
  std::copy_n(name.c_str(), name.size() + 1, kept);
  return kept;
}

void Coupled::adopt(const std::string& name, std::unique_ptr<Atomic> atomic) {
  atomic->name_ = prefix_.empty() ? root_->keep(name) : root_->keep(prefix_ + name);
  atomic->rank_ = static_cast<std::uint32_t>(root_->atomics_.size());
  root_->atomics_.push_back(std::move(atomic));
}

Coupled& Coupled::add_coupled(const std::string& name) {
  Coupled& child = *children_.emplace_back(std::make_unique<Coupled>());
  child.root_ = root_;
  child.prefix_ = prefix_ + name + ".";
  return child;
}

Terminal& Coupled::add_terminal() { return *terminals_.emplace_back(std::make_unique<Terminal>()); }

void Coupled::order(const Atomic& earlier, const Atomic& later) {
  root_->feedthrough_.push_back({earlier.rank_, later.rank_});
}

void Coupled::note_influence(const Atomic& earlier, const Atomic& later) {
  if (&earlier != &later) root_->other_influences_.push_back({earlier.rank_, later.rank_});
}

std::vector<Edge> Coupled::influences() const {
  std::vector<Edge> edges = root_->feedthrough_;
  edges.insert(edges.end(), root_->other_influences_.begin(), root_->other_influences_.end());
  for (const SignalInput* input : root_->signal_inputs_)
    edges.push_back({input->source()->owner().rank_, input->owner().rank_});
  return edges;
}

void Coupled::connect(OutputPort& from, InputPort& to) {
  if (!to.attach(from, *root_)) {
    throw std::invalid_argument(fmt::format("this input of '{}' cannot take the messages of '{}'",
                                            to.owner().name(), from.owner().name()));
  }
  if (to.wakes() == Wakes::lambda) return order(from.owner(), to.owner());
  const auto& listed = root_->signal_inputs_;
  if (listed.empty() || listed.back() != &to) note_influence(from.owner(), to.owner());
}

void Coupled::connect(OutputPort& from, Terminal& to) {
  if (std::ranges::find(to.drivers_, &from) != to.drivers_.end()) return;
  to.drivers_.push_back(&from);
  for (InputPort* receiver : to.receivers_) connect(from, *receiver);
  for (Terminal* onward : to.onward_) connect(from, *onward);
}

void Coupled::connect(Terminal& from, InputPort& to) {
  from.receivers_.push_back(&to);
  for (OutputPort* driver : from.drivers_) connect(*driver, to);
}

void Coupled::connect(Terminal& from, Terminal& to) {
  from.onward_.push_back(&to);
  for (OutputPort* driver : from.drivers_) connect(*driver, to);
}

}  // namespace rpdevs
