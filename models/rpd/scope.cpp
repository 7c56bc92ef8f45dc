#include "rpdevs/models/rpd/scope.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/structure.hpp"
#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/rpd/lookup_table.hpp"
#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/qss/method.hpp"

namespace rpdevs::rpd {

using namespace std::string_view_literals;

namespace {

// The first thing in an expression that changes during a run, or null.
const Expr* varying_part(const Expr& value) {
  if (value.kind() == Expr::Kind::name) return &value;
  for (const Expr& argument : value.arguments()) {
    if (const Expr* part = varying_part(argument)) return part;
  }
  return value.kind() == Expr::Kind::call ? &value : nullptr;
}

void require_fixed(const Expr& value, const Place& place, std::string_view what,
                   std::string_view cure = "") {
  if (const Expr* part = varying_part(value)) {
    throw ModelError(place, fmt::format("{} must be a constant, but '{}' changes during the run{}",
                                        what, part->word(), cure));
  }
}

std::string in_subject(const Context& context) {
  return context.subject.empty() ? "" : fmt::format(" in '{}'", context.subject);
}

}  // namespace

Scope::Scope(Context& context, const Vocabulary& vocabulary, const Scope* enclosing,
             std::string prefix, std::span<const std::optional<Expr>> given)
    : context_(&context),
      vocabulary_(&vocabulary),
      enclosing_(enclosing),
      prefix_(std::move(prefix)),
      values_(vocabulary.parameters().size(), Expr(std::nan(""))) {
  for (const std::size_t position : vocabulary.order()) {
    const Vocabulary::Parameter& parameter = vocabulary.parameters()[position];
    Expr& value = values_[position];
    context.spend(parameter.place);
    if (position < given.size() && given[position]) {
      value = *given[position];
      if (!parameter.may_vary) continue;  // a loop's counter
    }
    context.subject = prefix_ + parameter.name;
    if (const auto set = context.overrides.find(context.subject); set != context.overrides.end()) {
      set->second.used = true;
      value = set->second.value;
    } else if (parameter.value && (position >= given.size() || !given[position])) {
      value = resolve_any(*parameter.value);
      if (!parameter.may_vary) {
        require_fixed(value, parameter.place, fmt::format("parameter '{}'", context.subject),
                      "; declare it with 'signal'");
      }
    }
  }
}

std::string Scope::name_of(const Term& path) const { return spell(path, prefix_); }

std::string Scope::spell(const Term& path, const std::string& prefix) const {
  std::string name = prefix;
  auto index = path.arguments.begin();
  for (const char c : path.word) {
    if (c == Term::index_mark) {
      name += std::to_string(integer(*index++, "an index"));
    } else {
      name += c;
    }
  }
  if (name.size() > limits::name_length) {
    throw ModelError(path.place, fmt::format("the name '{:.60}...' is over the limit of {} bytes",
                                             name, limits::name_length));
  }
  return name;
}

Expr Scope::resolve(const Term& term) const { return scalar(term, false); }
Expr Scope::resolve_law(const Term& term) const { return scalar(term, true); }

Expr Scope::resolve_any(const Term& term) const {
  const bool is_label =
      term.kind == Term::Kind::path && !knows(term.head()) && method_named(term.word);
  return is_label ? Expr::text(term.word, term.place) : any(term, false);
}

std::string Scope::target(const Term& path) const {
  const Expr value = resolve(path);
  if (value.kind() != Expr::Kind::name) {
    throw ModelError(path.place,
                     fmt::format("'{}' is a constant, and cannot be changed", path.head()));
  }
  return value.word();
}

std::string Scope::counters() const {
  if (enclosing_ == nullptr || enclosing_->prefix_ != prefix_) return "";
  const auto& parameters = vocabulary_->parameters();
  const bool is_loop = !parameters.empty() && !parameters[0].value;
  return enclosing_->counters() + (is_loop ? fmt::format("[{}]", values_[0].number()) : "");
}

double Scope::constant(const Term& term, std::string_view what) const {
  const Expr value = resolve(term);
  if (!value.is_number()) require_fixed(value, term.place, what);
  if (!std::isfinite(value.number())) {
    throw ModelError(term.place, fmt::format("{} must be finite", what));
  }
  return value.number();
}

std::int64_t Scope::integer(const Term& term, std::string_view what) const {
  const double value = constant(term, what);
  const double nearest = std::round(value);
  if (std::abs(value) > 1e15) {
    throw ModelError(term.place, fmt::format("{} of {} is over the limit of 1e15", what, value));
  }
  if (std::abs(value - nearest) > 1e-9) {  // 0.3 / 0.1 is meant to be 3
    throw ModelError(term.place, fmt::format("{} must be a whole number, not {}", what, value));
  }
  return static_cast<std::int64_t>(nearest);
}

bool Scope::knows(std::string_view word) const {
  return vocabulary_->parameter_named(word) || vocabulary_->word_has_value(word).has_value() ||
         (enclosing_ != nullptr && enclosing_->knows(word));
}

bool Scope::has_value(std::string_view word) const {
  return vocabulary_->parameter_named(word) || vocabulary_->word_has_value(word).value_or(false) ||
         (enclosing_ != nullptr && enclosing_->has_value(word));
}

Expr Scope::any(const Term& term, bool in_law) const {
  context_->spend(term.place);
  switch (term.kind) {
    case Term::Kind::number:
      return term.number;
    case Term::Kind::text:
      context_->spend(term.place, footprint::expression_node + term.word.size());
      return Expr::text(term.word, term.place);
    case Term::Kind::list:
      return list(term, in_law);
    case Term::Kind::call:
      return call(term, in_law);
    case Term::Kind::path:
      break;
  }
  if (in_law &&
      (term.is_word("e") || term.is_word("f") || term.is_word("q") || term.is_word("p"))) {
    for (const Scope* scope = this; scope != nullptr; scope = scope->enclosing_) {
      if (!scope->vocabulary_->parameter_named(term.word)) continue;
      warn(context_->warnings, term.place,
           fmt::format("inside a law, '{0}' is the element's own variable; "
                       "for the parameter, write `{0}`",
                       term.word));
    }
    context_->spend(term.place, footprint::expression_node);
    return Expr::own(term.word, term.place);
  }
  return path(term);
}

Expr Scope::scalar(const Term& term, bool in_law) const {
  Expr value = any(term, in_law);
  if (value.kind() == Expr::Kind::text || value.kind() == Expr::Kind::list) {
    throw ModelError(term.place,
                     fmt::format("expected a number{}, but found a {}", in_subject(*context_),
                                 value.kind() == Expr::Kind::text ? "string" : "list"));
  }
  return value;
}

Expr Scope::path(const Term& term) const {
  const bool plain = term.is_plain_path();
  const std::string_view head = term.head();
  const Scope* owner = nullptr;
  for (const Scope* scope = this; scope != nullptr; scope = scope->enclosing_) {
    const Vocabulary& vocabulary = *scope->vocabulary_;
    if (const auto position = plain ? vocabulary.parameter_named(head) : std::nullopt) {
      const Expr& value = scope->values_[*position];
      if (std::isnan(value.number())) continue;  // this is its own default: look further out
      // A signal is read by name, so that passing it down through components builds no deep tree.
      const bool is_signal = value.kind() == Expr::Kind::call && term.arguments.empty();
      return is_signal ? variable(term, *scope) : entry(value, term);
    }
    const std::optional<bool> valued = vocabulary.word_has_value(head);
    if (!valued.has_value()) continue;
    const bool reserved =
        !term.quoted && text::is_built_in(term.word) && head != "on"sv && head != "off"sv;
    if (!plain || (*valued && !reserved)) return variable(term, *scope);
    if (owner == nullptr) owner = scope;
  }
  if (term.is_word("time")) return Expr::name("time", term.place);
  if (const auto value = text::built_in_constant(term.word); value && !term.quoted) return *value;
  if (owner == nullptr) refuse_unknown(term);
  return variable(term, *owner);
}

Expr Scope::variable(const Term& term, const Scope& owner) const {
  std::string name = spell(term, owner.prefix_);
  context_->spend(term.place, footprint::expression_node + name.size());
  return context_->read.emplace_back(Expr::name(std::move(name), term.place));
}

void Scope::refuse_unknown(const Term& path) const {
  std::vector<std::string> known{"time", "pi"};
  for (const Scope* scope = this; scope != nullptr; scope = scope->enclosing_) {
    std::ranges::move(scope->vocabulary_->names(), std::back_inserter(known));
  }
  const std::string_view head = path.head();
  std::string cure = suggestion(head, known);
  if (path.word == "t") cure = "; did you mean 'time'?";
  if (path.word.size() == 1 && std::string_view("efqp").find(head) != std::string_view::npos) {
    cure = "; it is an element's own variable only inside a law, as in 'R r(effort = f^3)'";
  }
  if (knows(head)) {
    throw ModelError(path.place,
                     path.is_plain_path()
                         ? fmt::format("'{}' is defined by itself", head)
                         : fmt::format("'{}' is a parameter; write it without a '.'", head));
  }
  throw ModelError(path.place, fmt::format("unknown name '{}'{}", head, cure));
}

// A parameter's value, or the entry of it that the path's indexes select.
Expr Scope::entry(Expr list, const Term& term) const {
  for (const Term& index : term.arguments) {
    if (list.kind() != Expr::Kind::list) {
      throw ModelError(index.place,
                       fmt::format("'{}' is not a list here, so it takes no index", term.head()));
    }
    const std::int64_t position = integer(index, "an index");
    if (position < 1 || position > std::ssize(list.arguments())) {
      throw ModelError(index.place, fmt::format("'{}' has the entries 1 to {}, not {}", term.head(),
                                                list.arguments().size(), position));
    }
    list = Expr(list.arguments()[static_cast<std::size_t>(position - 1)]);
  }
  return list;
}

Expr Scope::list(const Term& term, bool in_law) const {
  std::vector<Expr> items;
  std::size_t entries = 0;
  for (const Term& item : term.arguments) {
    const Expr& value = items.emplace_back(any(item, in_law));
    const bool is_row = value.kind() == Expr::Kind::list;
    entries += is_row ? value.arguments().size() : 1;
    if (entries > limits::list_entries) refuse_long_list(term.place);
    if (is_row && std::ranges::count(value.arguments(), Expr::Kind::list, &Expr::kind) > 0) {
      throw ModelError(item.place, "lists nest only as far as a matrix, which is a list of rows");
    }
  }
  context_->spend(term.place, footprint::expression_node + entries * sizeof(Expr));
  return Expr::list(std::move(items), term.place);
}

Expr Scope::call(const Term& term, bool in_law) const {
  const std::vector<Term>& operands = term.arguments;
  if (term.word == "length"sv && operands.size() == 1) {
    const Expr list = any(operands[0], in_law);
    if (list.kind() != Expr::Kind::list) throw ModelError(term.place, "'length' takes a list");
    return static_cast<double>(list.arguments().size());
  }
  std::vector<Expr> arguments;
  arguments.reserve(operands.size());
  for (const Term& operand : operands) {
    arguments.push_back(term.word == "table"sv ? any(operand, in_law) : scalar(operand, in_law));
    // The branch not taken may be meaningless, as in if(k > 1, x[k - 1], 0).
    if (term.word == "if"sv && operands.size() == 3 && arguments[0].is_number()) {
      return any(operands[arguments[0].number() != 0 ? 1 : 2], in_law);
    }
  }
  if (term.word == "table"sv)
    arguments = table_arguments(std::move(arguments), term.place, *context_);
  if (grafcet::is_chart_function(term.word)) {
    if (context_->in_chart) return Expr::call(term.word, std::move(arguments), term.place);
    throw ModelError(term.place, fmt::format("'{}' can only stand inside a grafcet", term.word));
  }
  const bool finite =
      std::ranges::all_of(arguments, [](const Expr& x) { return std::isfinite(x.number()); });
  Expr result = combine(term.word, std::move(arguments), term.place);
  if (!result.is_number()) {
    context_->spend(term.place, footprint::expression_node);
  } else if (std::isnan(result.number()) || (finite && std::isinf(result.number()))) {
    throw ModelError(term.place, fmt::format("'{}' gives {}{}", term.word,
                                             std::isnan(result.number()) ? "NaN (not a number)"
                                             : term.word == "/" ? "infinity (a division by zero)"
                                                                : "infinity",
                                             in_subject(*context_)));
  }
  return result;
}

}  // namespace rpdevs::rpd
