#pragma once

#include <functional>
#include <unordered_map>

#include "rpdevs/qss/equations/builder.hpp"

namespace rpdevs {

/// Differentiates the nodes of a tape in the making by time, between their jumps.
class TimeDerivatives {
 public:
  /// `of_argument` gives the derivative of an argument: for a state, its rate.
  TimeDerivatives(TapeBuilder& builder, std::function<Symbol(Slot)> of_argument)
      : builder_(builder), of_argument_(std::move(of_argument)) {}

  /// Has `finish` define `unknown` as the derivative of `value`.
  void request(Symbol unknown, Symbol value) { requests_.push_back({unknown, value}); }

  /// Takes `derivative` for that of an argument, whatever `of_argument` would say.
  void give(Symbol argument, Symbol derivative) { known_[argument.slot] = derivative; }
  /// Takes the unknowns that equations fix to stand still, for a partial derivative.
  void hold_unknowns() { holds_unknowns_ = true; }

  /// A new unknown that `finish` defines as the derivative of `value`.
  Symbol later(Symbol value) {
    const Symbol unknown = builder_.unknown();
    return request(unknown, value), unknown;
  }

  /// Once all other unknowns are fixed. Returns false if a derivative depends on its own, so that
  /// differentiating would never end.
  bool finish();

 private:
  struct Request {
    Symbol unknown, value;
    int order = 1;
    bool is_residual = false;
  };

  Symbol of(Symbol value);
  Symbol of_node(Slot slot);

  TapeBuilder& builder_;
  std::function<Symbol(Slot)> of_argument_;
  bool holds_unknowns_ = false;
  std::vector<Request> requests_;
  std::unordered_map<Slot, Symbol> known_;
  std::unordered_map<Slot, int> orders_;  // of the unknowns that stand for derivatives
};

}  // namespace rpdevs
