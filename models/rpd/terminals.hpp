#pragma once

#include <map>

#include "rpdevs/models/rpd/assembly.hpp"

namespace rpdevs::rpd {

/// The inputs and outputs of components. Each becomes a signal with exactly one source.
class Terminals {
 public:
  explicit Terminals(Assembly& assembly) : assembly_(assembly) {}

  std::uint32_t add(const statement::Terminal& terminal, const Site& site);
  void connect(const statement::Feed& feed, const Site& site);
  bool is_input(std::uint32_t terminal) const { return terminals_.at(terminal).is_input; }
  void feed(std::uint32_t terminal, Expr source, const Place& place);
  /// Adds the signals, and throws if a terminal has no source.
  void finish();

 private:
  struct Terminal {
    bool is_input;
    bool is_event;
    std::optional<Expr> source;
    std::optional<Place> fed_at;  // none while the source is an input's default
  };

  Assembly& assembly_;
  std::map<std::uint32_t, Terminal> terminals_;  // by connector
};

}  // namespace rpdevs::rpd
