#include "rpdevs/tools/studies/token_log.hpp"

#include <deque>
#include <set>

#include "rpdevs/engine/signal.hpp"

namespace rpdevs::tools {

class TokenLog::Listener final : public Atomic {
 public:
  Listener(BlockSetup& setup, std::vector<Event>& events) : events_(events) {
    while (places_.size() < setup.input_count())
      setup.input(places_.emplace_back(*this, Wakes::delta));
  }

  void delta(const Instant& now) override {
    for (std::size_t k = 0; k < places_.size(); ++k) {
      if (places_[k].arrived(now)) events_.push_back({k, places_[k].value(now.time()), false});
    }
    if (!events_.empty()) events_.back().ends_round = true;
  }

 private:
  std::deque<SignalInput> places_;
  std::vector<Event>& events_;
};

void TokenLog::listen(Description& model, RunOptions& options) {
  std::set<std::string> places;
  for (const Description::Element& element : model.elements) {
    if (element.kind == "Place") places.insert({element.name, element.name + ".out"});
  }
  Description::Element listener{"(token log)", "(token log)"};
  for (std::size_t k = 0; k < model.probes.size(); ++k) {
    const Expr& value = model.probes[k].value;
    if (value.kind() != Expr::Kind::name || !places.contains(value.word())) continue;
    columns_.push_back(k);
    listener.arguments.push_back({"", value});
  }
  if (columns_.empty()) return;
  tokens_.resize(columns_.size());
  registry_ = options.registry != nullptr ? *options.registry : Registry::standard();
  registry_.add({.name = listener.kind,
                 .make = [this](BlockSetup& setup) { setup.add<Listener>(setup, events_); },
                 .any_inputs = true});
  options.registry = &registry_;
  model.elements.push_back(std::move(listener));
}

void TokenLog::unfold(double time, std::span<const double> values, const TakeRow& take) {
  for (const Event& event : events_) {
    tokens_[event.place] = event.tokens;
    if (!event.ends_round || &event == &events_.back()) continue;
    std::vector<double> row(values.begin(), values.end());
    for (std::size_t k = 0; k < columns_.size(); ++k) row[columns_[k]] = tokens_[k];
    take(time, row);
  }
  events_.clear();
  take(time, values);
}

}  // namespace rpdevs::tools
