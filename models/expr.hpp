#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "rpdevs/models/error.hpp"

namespace rpdevs {

/// An immutable expression, cheap to copy. Parameters have been replaced by their values.
///
/// Operators are calls named by their symbol: + - * / ^ < <= > >= == != and or not, and "-" with
/// one argument. Functions are those of docs/language.md.
class Expr {
 public:
  enum class Kind : std::uint8_t {
    number,
    name,  ///< "time", or a variable by its full path: "s[1].cap.e"
    own,   ///< "e", "f", "q" or "p" inside the law of an element
    text,  ///< a string, or a label such as a method's name
    list,  ///< a vector of its arguments; a matrix is a list of rows
    call
  };

  Expr(double number = 0) : number_(number) {}
  static Expr name(std::string path, Place place = {});
  static Expr own(std::string variable, Place place = {});
  static Expr text(std::string text, Place place = {});
  static Expr list(std::vector<Expr> items, Place place = {});
  /// A call as written. `combine` also checks and simplifies it.
  static Expr call(std::string function, std::vector<Expr> arguments, Place place = {});

  Kind kind() const;
  bool is_number() const { return node_ == nullptr; }
  bool is_call(std::string_view function) const {
    return kind() == Kind::call && word() == function;
  }
  double number() const { return number_; }
  /// The path, variable, text or function.
  const std::string& word() const;
  const std::vector<Expr>& arguments() const;
  /// Numbers have no place.
  const Place& place() const;
  /// The same for all copies of one expression; null for numbers.
  const void* identity() const { return node_.get(); }
  /// Whether there are other copies.
  bool is_shared() const { return node_.use_count() > 1; }

 private:
  struct Node;
  Expr(Kind kind, std::string word, std::vector<Expr> arguments, Place place);
  const Node& node() const;

  std::shared_ptr<const Node> node_;
  double number_ = 0;
};

/// Calls `function`, or gives the result as a number if it is a pure function of numbers.
/// An unknown function or a wrong count of arguments is a ModelError at `place`.
Expr combine(std::string function, std::vector<Expr> arguments, const Place& place = {});

}  // namespace rpdevs
