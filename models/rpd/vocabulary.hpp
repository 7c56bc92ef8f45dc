#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tsl/robin_map.h>

#include "rpdevs/models/rpd/term.hpp"
#include "rpdevs/qss/hashing.hpp"

namespace rpdevs::rpd {

/// The names that the text of a model, a component or another block introduces.
class Vocabulary {
 public:
  struct Parameter {
    std::string name;
    std::optional<Term> value;  ///< none for a loop's counter, or an argument with no default
    Place place;
    bool may_vary = false;  ///< whether it may be a signal, as a component's argument may
  };

  void add_parameter(Parameter parameter);
  /// Notes the first word of a declared name. A signal or a state `has_value`; an element has only
  /// variables such as `.e`, and so may share its name with a parameter.
  void add_word(std::string_view word, bool has_value);
  /// To be called once all is added. Throws if parameters are defined by each other.
  void order_parameters();

  const std::vector<Parameter>& parameters() const { return parameters_; }
  std::optional<std::size_t> parameter_named(std::string_view name) const;
  /// The parameters' positions, each after those that it reads.
  const std::vector<std::size_t>& order() const { return order_; }
  /// Whether what is declared with this first word has a value; nothing if there is no such word.
  std::optional<bool> word_has_value(std::string_view word) const;
  /// Those of the parameters, and the first words of the others.
  std::vector<std::string> names() const;

 private:
  std::vector<Parameter> parameters_;
  std::vector<std::size_t> order_;
  template <class Value>
  using ByName = tsl::robin_map<std::string, Value, TextHash, std::equal_to<>>;
  ByName<std::size_t> positions_;
  ByName<bool> words_;
};

}  // namespace rpdevs::rpd
