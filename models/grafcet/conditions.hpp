#pragma once

#include <map>
#include <string>
#include <tuple>
#include <unordered_map>

#include "rpdevs/models/grafcet/controller.hpp"
#include "rpdevs/models/grafcet/survey.hpp"

namespace rpdevs::grafcet {

/// Turns the expressions of charts into terms of their circuit. What reads the plant becomes an
/// input, and an edge or a delay gets the registers that it needs.
class Conditions {
 public:
  /// How the parts of a chart are read.
  struct Reading {
    TermId inside = 0;   ///< by the chart itself, in every round
    TermId outside = 0;  ///< by other charts and through signals, as published
  };
  /// The chart in which an expression stands; none inside a signal.
  using Reader = std::optional<std::uint32_t>;

  Conditions(Survey& survey, Controller& controller);

  CellId add_cell(Cell::Role role, std::string name, double start = 0);
  void define(CellId cell, TermId formula) { circuit_.cells[cell].formula = formula; }
  void offer(const std::string& path, Reading reading) { readings_[path] = reading; }

  /// 1 if the expression is not 0.
  TermId truth(const Expr& expr, Reader reader);
  TermId number(const Expr& expr, Reader reader);

  /// True in the first round of all, in which the initial steps are activated.
  TermId booting() const { return booting_; }
  TermId rise(TermId condition);
  /// True once `condition` has been true for `seconds`. `what` names the condition.
  TermId on_delay(TermId condition, const Expr& seconds, Reader reader, const std::string& what);

  /// Notes that a variable is compared with, or set to, a constant.
  void note_constant(const std::string& path, double constant);
  /// The greatest constant noted, unless the variable is also read as a number.
  std::optional<double> ceiling(const std::string& path) const;
  /// Orders the delays, once all are known.
  void finish();

 private:
  TermId translate_truth(const Expr& expr, Reader reader);
  TermId translate_number(const Expr& expr, Reader reader);
  TermId read(const std::string& path, Reader reader);
  TermId compare(Operation relation, const Expr& left, const Expr& right, Reader reader);
  TermId compare_with_plant(Operation relation, const Expr& left, const Expr& right, Reader reader);
  Expr with_operands(const Expr& expr, Reader reader, std::vector<CellId>& operands);
  std::uint32_t quantity(const Expr& expr, Reader reader);
  TermId sample(const Expr& expr);
  TermId chart_function(const Expr& call, Reader reader);
  TermId fall(TermId condition);
  TermId off_delay(TermId condition, const Expr& seconds, Reader reader, const std::string& what);
  /// Adds a timer, and gives the term that is true when its time is up.
  TermId add_timer(const Expr& seconds, Reader reader, const std::string& what);

  Survey& survey_;
  Controller& controller_;
  Circuit& circuit_;
  Terms& terms_;
  TermId booting_;
  std::unordered_map<std::string, Reading> readings_;
  std::unordered_map<std::string, double> ceilings_;
  std::map<std::tuple<const void*, Reader, bool>, std::pair<Expr, TermId>> translated_;
  std::map<std::string, std::uint32_t> quantities_;
  std::map<std::tuple<std::uint32_t, Operation, TermId>, TermId> inputs_;
  std::map<TermId, CellId> operands_;
  std::map<TermId, TermId> rises_;
  /// By condition and duration: the delayed condition, and its timer.
  std::map<std::pair<TermId, TermId>, std::pair<TermId, std::size_t>> on_delays_;
};

}  // namespace rpdevs::grafcet
