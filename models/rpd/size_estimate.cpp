#include "rpdevs/models/rpd/size_estimate.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <unordered_map>

#include <fmt/core.h>

#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/qss/operation.hpp"

namespace rpdevs::rpd {
namespace {

constexpr double unforeseen = NAN;

// The parameters of one use of a block, as far as they can be foreseen.
struct Frame {
  const Vocabulary& vocabulary;
  const Frame* enclosing;
  std::vector<std::optional<Expr>> values;  // empty ones are yet to be worked out

  Frame(const Block& block, const Frame* outer)
      : vocabulary(block.vocabulary), enclosing(outer), values(vocabulary.parameters().size()) {}

  // Null unless the path means a parameter.
  const Expr* parameter(const Term& path) const {
    if (!path.is_plain_path()) return nullptr;
    const std::string_view head = path.head();
    for (const Frame* frame = this; frame != nullptr; frame = frame->enclosing) {
      if (const auto position = frame->vocabulary.parameter_named(head)) {
        if (const std::optional<Expr>& value = frame->values[*position]) return &*value;
      } else if (frame->vocabulary.word_has_value(head).value_or(false)) {
        break;
      }
    }
    return nullptr;
  }
};

// A signal leaves expression nodes behind, whereas a constant takes only steps.
Expense expense_of(const Term& term, const Frame& frame) {
  if (term.kind == Term::Kind::call && term.word == "if" && term.arguments.size() == 3) {
    const Expense a = expense_of(term.arguments[1], frame),
                  b = expense_of(term.arguments[2], frame);
    return expense_of(term.arguments[0], frame) +=
           {0, 1 + std::min(a.steps, b.steps), std::min(a.bytes, b.bytes)};
  }
  Expense sum{.steps = 1};
  bool varies = term.kind == Term::Kind::path && !text::is_built_in(term.word) &&
                frame.parameter(term) == nullptr;
  for (const Term& argument : term.arguments) {
    const Expense part = expense_of(argument, frame);
    varies = varies || part.bytes > 0 || argument.is_word("time");
    sum += part;
  }
  if (varies) sum += {0, 1, footprint::expression_node};
  return sum;
}

// What a statement takes by itself, apart from the blocks that it opens and the parts that it uses.
struct OwnExpense {
  const Frame& frame;
  Expense sum{.steps = 2};  // it is met in both passes

  void term(const Term& written) { sum += expense_of(written, frame); }
  void indexes(const Term& path) {
    for (const Term& index : path.arguments) term(index);
  }
  void unnamed(std::size_t bytes) { sum += {0, 1, static_cast<double>(bytes)}; }
  void named(const Term& name, std::size_t bytes) {
    ++sum.names;
    indexes(name);
    unnamed(bytes);
  }

  void operator()(const auto& /*statement*/) {}
  void operator()(const statement::Declare& is) {
    named(is.name, footprint::element);
    for (const Argument& argument : is.arguments) {
      if (argument.name != "method") term(argument.value);
    }
  }
  void operator()(const statement::Signal& is) {
    named(is.name, footprint::signal);
    term(is.value);
  }
  void operator()(const statement::State& is) {
    named(is.name, footprint::state);
    term(is.start);
  }
  void operator()(const statement::Derivative& is) { term(is.value); }
  void operator()(const statement::Reset& is) {
    term(is.when);
    for (const auto& [target, value, increment] : is.assignments) {
      term(target);
      term(value);
      unnamed(footprint::reset);
    }
  }
  void operator()(const statement::Quantise& /*is*/) { unnamed(footprint::quantised); }
  void operator()(const statement::Bond& is) {
    for (const Term& head : is.to) indexes(head);
    sum += Expense{0, 1, footprint::bond} * static_cast<double>(is.from.size() * is.to.size());
  }
  void operator()(const statement::Port& is) { named(is.name, footprint::connector); }
  void operator()(const statement::Pin& is) { named(is.name, footprint::connector); }
  void operator()(const statement::Terminal& is) {
    named(is.name, footprint::connector);
    if (is.value) term(*is.value);
  }
  void operator()(const statement::Feed& is) { term(is.source); }
  void operator()(const statement::Probe& is) {
    term(is.value);
    unnamed(footprint::probe);
  }
  void operator()(const statement::Loop& is) {
    sum += (expense_of(is.first, frame) += expense_of(is.last, frame)) * 2;
  }
  void operator()(const statement::Conditional& is) { sum += expense_of(is.condition, frame) * 2; }
  void operator()(const ChartSyntax& is) { named(is.name, sizeof(Chart)); }
};

// A loop's body is first counted with its counter unknown, and a component with its arguments
// unknown. If no bound and no condition needed them, that count stands for all turns or instances.
// Otherwise these are counted one by one.
class SizeEstimate {
 public:
  SizeEstimate(const Syntax& syntax, const Scope& top, const DiagramSize& diagram_size)
      : syntax_(syntax), diagram_size_(diagram_size), top_(syntax.model.body, nullptr) {
    std::ranges::copy(top.values(), top_.values.begin());
    for (const auto& [path, set] : top.context().overrides)
      overridden_.insert(path.substr(path.rfind('.') + 1));
  }

  void run() {
    const Plan& plan = plan_of(syntax_.model.body, top_);
    total_.names = plan.own.names;
    if (total_.is_over_limit())
      total_.refuse(syntax_.model.place, "the size of the .pdm models in it");
    for (const Statement* statement : plan.openers) open(*statement, top_);
  }

 private:
  static constexpr std::size_t most_effort = 100'000'000;  // terms and blocks; about a second

  struct Plan {
    Expense own;
    std::vector<const Statement*> openers;
  };

  struct Count {
    Expense expense;
    bool exact = false;
  };

  bool gives_up() const { return effort_ > most_effort; }

  double number(const Term& term, const Frame& frame) {
    const Expr found = value(term, frame);
    return found.is_number() ? found.number() : unforeseen;
  }

  Expr value(const Term& term, const Frame& frame) {
    ++effort_;
    if (term.kind == Term::Kind::number) return term.number;
    if (term.kind == Term::Kind::call) return call(term, frame);
    const Expr* found = frame.parameter(term);
    if (found == nullptr) return term.is_word("true") ? 1 : term.is_word("false") ? 0 : unforeseen;
    for (const Term& index : term.arguments) {
      if (found == nullptr) break;
      const double position = std::round(number(index, frame));
      const std::vector<Expr>& items = found->arguments();
      found = position >= 1 && position <= static_cast<double>(items.size())
                  ? &items[static_cast<std::size_t>(position) - 1]
                  : nullptr;
    }
    return found != nullptr ? *found : unforeseen;
  }

  double call(const Term& term, const Frame& frame) {
    const std::vector<Term>& operands = term.arguments;
    const auto operation = operation_named(term.word, operands.size());
    if (!operation) {
      if (term.word != "length" || operands.size() != 1) return unforeseen;
      const Expr list = value(operands[0], frame);
      return list.is_number() ? unforeseen : static_cast<double>(list.arguments().size());
    }
    std::array<double, 2> numbers{};
    for (std::size_t k = 0; k < operands.size(); ++k) {
      numbers.at(k) = number(operands[k], frame);
      if (std::isnan(numbers[k])) return unforeseen;
      if (operation == Operation::select) return number(operands[numbers[0] != 0 ? 1 : 2], frame);
    }
    return evaluate(*operation, numbers[0], numbers[1]);
  }

  // A number that decides what is expanded.
  std::optional<double> decision(const Term& term, const Frame& frame) {
    const double found = number(term, frame);
    if (std::abs(found) <= 1e15) return found;
    exact_ = false;
    return std::nullopt;
  }

  // Which instance --set means is not known here.
  void work_out(Frame& frame) {
    for (const std::size_t position : frame.vocabulary.order()) {
      const Vocabulary::Parameter& parameter = frame.vocabulary.parameters()[position];
      std::optional<Expr>& own = frame.values[position];
      if (overridden_.contains(parameter.name) && (parameter.value || parameter.may_vary)) {
        own = unforeseen;
      } else if (!own) {
        own = parameter.value ? value(*parameter.value, frame) : unforeseen;
      }
    }
  }

  const Component* component_of(const statement::Declare& declare) const {
    const auto found = syntax_.components.find(declare.kind);
    return found == syntax_.components.end() ? nullptr : &found->second;
  }

  const Plan& plan_of(const Block& block, const Frame& frame) {
    const auto [entry, is_new] = plans_.try_emplace(&block);
    Plan& plan = entry->second;
    if (!is_new) return plan;
    for (const Vocabulary::Parameter& parameter : block.vocabulary.parameters()) {
      ++plan.own.steps;
      if (parameter.value && !parameter.may_vary)
        plan.own.steps += expense_of(*parameter.value, frame).steps;
    }
    for (const Statement& statement : block.statements) {
      if (&frame != &top_) {  // what is not repeated is bounded by the size of its text
        OwnExpense own{frame};
        std::visit(own, statement);
        plan.own += own.sum;
      }
      if (const auto* declare = std::get_if<statement::Declare>(&statement)) {
        if (component_of(*declare) != nullptr) {
          plan.own.bytes += footprint::instance - footprint::element;
          plan.openers.push_back(&statement);
        } else if (syntax_.diagrams.contains(declare->kind)) {
          plan.own.names += static_cast<double>(diagram_size_(*declare));
        }
      } else if (std::holds_alternative<statement::Loop>(statement) ||
                 std::holds_alternative<statement::Conditional>(statement)) {
        plan.openers.push_back(&statement);
      }
    }
    return plan;
  }

  // The expansion names a component that contains itself, and gets there soon.
  void walk(const Block& block, Frame& frame) {
    effort_ += depth_ < limits::nesting ? 1 : most_effort;
    if (gives_up()) return;
    work_out(frame);
    const Plan& plan = plan_of(block, frame);
    total_ += plan.own;
    ++depth_;
    for (const Statement* statement : plan.openers) open(*statement, frame);
    --depth_;
  }

  Count count_apart(const Block& block, const Frame& enclosing) {
    const Count outer{std::exchange(total_, {}), std::exchange(exact_, true)};
    Frame frame(block, &enclosing);
    for (std::size_t k = 0; k < frame.values.size(); ++k) {
      if (block.vocabulary.parameters()[k].may_vary) frame.values[k] = unforeseen;
    }
    walk(block, frame);
    return {std::exchange(total_, outer.expense), std::exchange(exact_, outer.exact)};
  }

  void open(const Statement& statement, const Frame& frame) {
    if (gives_up()) return;
    if (const auto* loop = std::get_if<statement::Loop>(&statement)) {
      repeat(*loop, frame);
    } else if (const auto* choice = std::get_if<statement::Conditional>(&statement)) {
      const std::optional<double> holds = decision(choice->condition, frame);
      if (!holds) return;
      const Block& branch = *holds != 0 ? *choice->then : *choice->otherwise;
      Frame inner(branch, &frame);
      walk(branch, inner);
    } else if (const auto* declare = std::get_if<statement::Declare>(&statement)) {
      if (const Component* component = component_of(*declare))
        instantiate(*component, *declare, frame);
    }
  }

  void repeat(const statement::Loop& loop, const Frame& frame) {
    const auto first = decision(loop.first, frame), last = decision(loop.last, frame);
    if (!first || !last) return;
    const std::int64_t start = std::llround(*first), turns = std::llround(*last) - start + 1;
    if (turns < 1) return;
    const auto check = [&](const Expense& expense) {
      if (expense.is_over_limit())
        expense.refuse(loop.last.place, fmt::format("this loop of {} turns", turns));
    };
    if (turns > 1) {
      const Count turn = count_apart(*loop.body, frame);
      const Expense least = turn.expense * static_cast<double>(turns) += total_;
      check(least);
      if (turn.exact) {
        total_ = least;
        return;
      }
    }
    Frame inner(*loop.body, &frame);
    for (std::int64_t k = 0; k < turns && !gives_up(); ++k) {
      std::ranges::fill(inner.values, std::nullopt);
      inner.values[0] = static_cast<double>(start + k);
      walk(*loop.body, inner);
      check(total_);
    }
  }

  void instantiate(const Component& component, const statement::Declare& declare,
                   const Frame& frame) {
    const auto [entry, is_new] = components_.try_emplace(&component);
    Count& any = entry->second;
    if (is_new) any = count_apart(component.body, top_);
    if (any.exact) {
      total_ += any.expense;
    } else {
      Frame inner(component.body, &top_);
      for (std::size_t k = 0; k < declare.arguments.size(); ++k) {
        const Argument& argument = declare.arguments[k];
        const auto position =
            argument.name.empty() ? k : inner.vocabulary.parameter_named(argument.name);
        if (position && *position < component.argument_count)
          inner.values[*position] = value(argument.value, frame);
      }
      walk(component.body, inner);
    }
    if (total_.is_over_limit())
      total_.refuse(declare.name.place, fmt::format("component '{}'", component.name));
  }

  const Syntax& syntax_;
  const DiagramSize& diagram_size_;
  Frame top_;
  std::set<std::string, std::less<>> overridden_;  // the last words of what --set names
  std::unordered_map<const Block*, Plan> plans_;
  std::unordered_map<const Component*, Count> components_;  // whatever their arguments
  Expense total_;
  bool exact_ = true;
  std::size_t depth_ = 0;
  std::size_t effort_ = 0;
};

}  // namespace

void refuse_if_too_large(const Syntax& syntax, const Scope& top, const DiagramSize& diagram_size) {
  SizeEstimate(syntax, top, diagram_size).run();
}

}  // namespace rpdevs::rpd
