#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/expr.hpp"
#include "rpdevs/models/rpd/budget.hpp"
#include "rpdevs/models/rpd/vocabulary.hpp"
#include "rpdevs/models/warning.hpp"

namespace rpdevs::rpd {

/// What all scopes of one model share.
struct Context {
  struct Override {
    double value;
    bool used = false;
  };

  std::map<std::string, Override, std::less<>> overrides;  ///< of parameters, by full path
  std::map<std::string, std::pair<Expr, Expr>> tables;     ///< by file and column
  std::vector<Expr> read;                                  ///< every variable that is read
  std::vector<std::string> warnings;
  std::string subject;    ///< the name being defined, for messages
  bool in_chart = false;  ///< whether `rise`, `fall` and `after` may be called
  Expense spent;

  /// Counts one step of the expansion and the memory that it takes, and throws past the limits.
  void spend(const Place& place, std::size_t bytes = 0) {
    spent += {0, 1, static_cast<double>(bytes)};
    if (spent.is_over_limit()) spent.refuse(place, "what is written here");
  }
};

/// One use of a vocabulary: the model itself, an instance of a component, a turn of a loop. It
/// turns terms into expressions. A name is sought here first, and then in the enclosing scopes.
class Scope {
 public:
  /// Both `vocabulary` and `enclosing` must outlive it. `prefix` is the path that its names get,
  /// such as "s[1]."; `given` holds values for the first parameters.
  Scope(Context& context, const Vocabulary& vocabulary, const Scope* enclosing, std::string prefix,
        std::span<const std::optional<Expr>> given = {});

  Context& context() const { return *context_; }
  const std::string& prefix() const { return prefix_; }
  /// The parameters' values, in the vocabulary's order.
  const std::vector<Expr>& values() const { return values_; }

  /// The full name of something that is declared here.
  std::string name_of(const Term& path) const;

  /// The full name of a variable that is written to.
  std::string target(const Term& path) const;
  /// The values of the loops' counters, as "[2][5]".
  std::string counters() const;

  /// A number or a signal.
  Expr resolve(const Term& term) const;
  /// The same inside the law of an element, where `e f q p` are its own.
  Expr resolve_law(const Term& term) const;
  /// A string, a method's name or a list is welcome too.
  Expr resolve_any(const Term& term) const;
  /// A finite number known before the run. `what` is for the message: "a state's start".
  double constant(const Term& term, std::string_view what) const;
  std::int64_t integer(const Term& term, std::string_view what) const;

  /// Whether a parameter or a declared name begins with this word, here or further out.
  bool knows(std::string_view word) const;
  /// The same for those that have a value of their own, as an element has not.
  bool has_value(std::string_view word) const;

 private:
  Expr any(const Term& term, bool in_law) const;
  Expr scalar(const Term& term, bool in_law) const;
  Expr path(const Term& term) const;
  Expr variable(const Term& term, const Scope& owner) const;
  Expr entry(Expr list, const Term& term) const;
  Expr list(const Term& term, bool in_law) const;
  Expr call(const Term& term, bool in_law) const;
  std::string spell(const Term& path, const std::string& prefix) const;
  [[noreturn]] void refuse_unknown(const Term& path) const;

  Context* context_;
  const Vocabulary* vocabulary_;
  const Scope* enclosing_;
  std::string prefix_;
  std::vector<Expr> values_;
};

}  // namespace rpdevs::rpd
