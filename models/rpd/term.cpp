#include "rpdevs/models/rpd/term.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::rpd {
namespace {

[[noreturn]] void refuse_depth(const Place& place) {
  throw ModelError(place, fmt::format("this expression is nested over the limit of {} levels; "
                                      "name its parts as signals",
                                      limits::expression_depth));
}

Term compound(Term::Kind kind, std::string word, std::vector<Term> arguments, Place place) {
  Term term{.kind = kind, .word = std::move(word), .place = std::move(place)};
  for (const Term& argument : arguments) {
    term.depth = std::max(term.depth, static_cast<std::uint16_t>(argument.depth + 1));
  }
  if (term.depth > limits::expression_depth) refuse_depth(term.place);
  term.arguments = std::move(arguments);
  return term;
}

template <typename... Terms>
Term call_of(std::string_view function, Place place, Terms... operands) {
  std::vector<Term> arguments;
  arguments.reserve(sizeof...(operands));
  (arguments.push_back(std::move(operands)), ...);
  return compound(Term::Kind::call, std::string(function), std::move(arguments), std::move(place));
}

// An operand of a chain such as a - b + c, with the operator before it.
struct Operand {
  std::string_view sign;
  Place place;
  Term term;
};

// Short chains group from the left. Long ones are halved, so that a sum of thousands of terms is a
// shallow tree; inside a half that is subtracted or divided by, the operators trade places.
Term join_chain(std::span<Operand> chain, std::string_view direct, std::string_view inverse) {
  constexpr std::size_t longest_run = 16;
  if (chain.size() == 1) return std::move(chain[0].term);
  const std::size_t split = chain.size() > longest_run ? chain.size() / 2 : chain.size() - 1;
  const bool inverted = (chain[split].sign == inverse) != (chain[0].sign == inverse);
  return call_of(inverted ? inverse : direct, chain[split].place,
                 join_chain(chain.first(split), direct, inverse),
                 join_chain(chain.subspan(split), direct, inverse));
}

// The position of a named argument of a function that has a memory or a clock.
std::size_t position_in_call(std::string_view function, const Argument& argument) {
  constexpr auto signatures =
      std::to_array<std::array<std::string_view, 4>>({{"pwm", "frequency", "duty"},
                                                      {"integral", "x", "start"},
                                                      {"delay", "x", "seconds", "start"},
                                                      {"table", "file", "x", "column"}});
  for (const auto& signature : signatures) {
    for (std::size_t k = 1; k < signature.size(); ++k) {
      if (signature[0] == function && signature[k] == argument.name) return k - 1;
    }
  }
  throw ModelError(argument.place,
                   fmt::format("'{}' has no argument named '{}'; to compare two values, write '=='",
                               function, argument.name));
}

class TermParser {
 public:
  explicit TermParser(Tokens& tokens) : tokens_(tokens) {}

  Term expression() { return chain(&TermParser::conjunction, "or"); }

  Term path(std::string_view what) {
    const Place place = tokens_.place();
    const bool quoted = tokens_.peek().kind == Token::Kind::quoted_word;
    std::string word = tokens_.name(what);
    std::vector<Term> indexes;
    while (true) {
      if (tokens_.accept(".")) {
        word += '.' + tokens_.name("a name after '.'");
      } else if (tokens_.accept("[")) {
        char before = '[';
        do {
          word += {std::exchange(before, ','), Term::index_mark};
          indexes.push_back(expression());
        } while (tokens_.accept(","));
        tokens_.expect("]");
        word += ']';
      } else {
        break;
      }
    }
    Term term = compound(Term::Kind::path, std::move(word), std::move(indexes), place);
    term.quoted = quoted;
    return term;
  }

  Argument argument() {
    Argument result{.place = tokens_.place()};
    if (tokens_.peek().is_name() && tokens_.at("=", 1)) {
      result.name = tokens_.name("an argument's name");
      tokens_.next();
    }
    result.value = expression();
    return result;
  }

  std::vector<Argument> arguments() {
    std::vector<Argument> result;
    if (tokens_.accept("(")) items_until(")", [&] { result.push_back(argument()); });
    return result;
  }

 private:
  using Rule = Term (TermParser::*)();

  template <typename Take>
  void items_until(std::string_view closing, Take take) {
    while (!tokens_.accept(closing)) {
      take();
      if (!tokens_.accept(",") && !tokens_.at(closing)) {
        tokens_.expected(fmt::format("',' or '{}'", closing));
      }
    }
  }

  // Every recursion passes through here.
  Term nested(Rule rule) {
    if (++nesting_ > limits::expression_depth) refuse_depth(tokens_.place());
    Term term = (this->*rule)();
    --nesting_;
    return term;
  }

  Term chain(Rule operand, std::string_view direct, std::string_view inverse = "none") {
    const auto at_operator = [&] {
      return tokens_.at(direct) || (tokens_.at(inverse) && !tokens_.peek().is_name());
    };
    Term first = (this->*operand)();
    if (!at_operator()) return first;
    std::vector<Operand> operands;
    operands.push_back({direct, {}, std::move(first)});
    while (at_operator()) {
      Place place = tokens_.place();
      operands.push_back({tokens_.next().written, std::move(place), (this->*operand)()});
    }
    return join_chain(operands, direct, inverse);
  }

  Term conjunction() { return chain(&TermParser::negation, "and"); }
  Term sum() { return chain(&TermParser::product, "+", "-"); }
  Term product() { return chain(&TermParser::signed_power, "*", "/"); }

  Term negation() {
    const Place place = tokens_.place();
    if (!tokens_.accept("not")) return comparison();
    return call_of("not", place, nested(&TermParser::negation));
  }

  bool at_comparison() const {
    constexpr std::array<std::string_view, 6> signs{"<", "<=", ">", ">=", "==", "!="};
    return std::ranges::find(signs, tokens_.peek().written) != signs.end();
  }

  Term comparison() {
    Term left = sum();
    if (!at_comparison()) return left;
    const Place place = tokens_.place();
    const std::string_view sign = tokens_.next().written;
    Term right = sum();
    if (at_comparison()) {
      throw ModelError(tokens_.place(), "comparisons do not chain; write 'a < b and b < c'");
    }
    return call_of(sign, place, std::move(left), std::move(right));
  }

  Term signed_power() {
    Place place = tokens_.place();
    if (tokens_.accept("+")) return nested(&TermParser::signed_power);
    if (tokens_.accept("-")) return call_of("-", place, nested(&TermParser::signed_power));
    Term base = nested(&TermParser::primary);
    place = tokens_.place();
    if (!tokens_.accept("^")) return base;
    return call_of("^", place, std::move(base), nested(&TermParser::signed_power));
  }

  Term primary() {
    const Place place = tokens_.place();
    const Token token = tokens_.peek();
    if (token.kind == Token::Kind::number) {
      const std::optional<double> value = text::parse_number(tokens_.next().written);
      if (!value) throw ModelError(place, fmt::format("{:.60} is out of range", token.written));
      return {.number = *value, .place = place};
    }
    if (token.kind == Token::Kind::text) {
      return {.kind = Term::Kind::text, .word = tokens_.next().content(), .place = place};
    }
    if (tokens_.accept("(")) {
      Term inner = expression();
      if (tokens_.at("=")) tokens_.expected("'==' to compare two values");
      tokens_.expect(")");
      return inner;
    }
    if (tokens_.accept("[")) {
      if (tokens_.has_more_items_than(limits::list_entries)) refuse_long_list(place);
      std::vector<Term> items;
      items_until("]", [&] { items.push_back(expression()); });
      return compound(Term::Kind::list, "", std::move(items), place);
    }
    if (tokens_.at("and") || tokens_.at("or") || tokens_.at("not")) tokens_.expected("a value");
    return token.kind == Token::Kind::word && tokens_.at("(", 1) ? call() : path("a value");
  }

  Term call() {
    const Place place = tokens_.place();
    const std::string_view function = tokens_.next().written;
    std::vector<Argument> given = arguments();
    std::vector<Term> operands(given.size());
    for (std::size_t k = 0; k < given.size(); ++k) {
      const std::size_t position = given[k].name.empty() ? k : position_in_call(function, given[k]);
      if (position >= operands.size() || operands[position].place.file) {
        throw ModelError(given[k].place,
                         fmt::format("an argument of '{}' is missing or given twice", function));
      }
      operands[position] = std::move(given[k].value);
    }
    if ((function == "min" || function == "max") && operands.size() > 2) {
      std::vector<Operand> all;
      all.reserve(operands.size());
      for (Term& operand : operands) all.push_back({function, place, std::move(operand)});
      return join_chain(all, function, "");
    }
    return compound(Term::Kind::call, std::string(function), std::move(operands), place);
  }

  Tokens& tokens_;
  std::size_t nesting_ = 0;
};

}  // namespace

std::string Term::shown() const {
  std::string path = word;
  std::ranges::replace(path, index_mark, '_');
  return path;
}

void refuse_long_list(const Place& place) {
  throw ModelError(place,
                   fmt::format("this list is over the limit of {} entries", limits::list_entries));
}

Term parse_expression(Tokens& tokens) { return TermParser(tokens).expression(); }
Term parse_path(Tokens& tokens, std::string_view what) { return TermParser(tokens).path(what); }
Argument parse_argument(Tokens& tokens) { return TermParser(tokens).argument(); }
std::vector<Argument> parse_arguments(Tokens& tokens) { return TermParser(tokens).arguments(); }

std::vector<Term> parse_paths(Tokens& tokens, std::string_view what) {
  std::vector<Term> paths;
  do {
    paths.push_back(parse_path(tokens, what));
  } while (tokens.accept(","));
  return paths;
}

}  // namespace rpdevs::rpd
