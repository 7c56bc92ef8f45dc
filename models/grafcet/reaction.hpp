#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "rpdevs/atomics/grafcet/cycle_watch.hpp"
#include "rpdevs/models/grafcet/controller.hpp"
#include "rpdevs/models/grafcet/scenario.hpp"
#include "rpdevs/models/grafcet/verify.hpp"

namespace rpdevs::grafcet {

/// The values of the cells that decide how a controller goes on, packed.
using State = std::string;

/// How a controller answers one event in one scenario.
struct Reaction {
  struct Fault {
    Finding::Kind kind;
    std::string place;
    std::string message;
    State at;
    bool at_rest;
  };

  std::vector<State> stable;  ///< each publication in turn, of which the last one lasts
  bool stopped = false;       ///< by a fault that would end a run
  std::vector<Fault> faults;
  std::vector<std::uint32_t> visited;   ///< steps that were active in some round, with repeats
  std::vector<std::uint32_t> departed;  ///< steps that were left, with repeats
  std::vector<std::pair<CellId, bool>> decided;
};

/// Executes a controller's circuit against a free plant. To keep the states few, it leaves out
/// variables on which nothing depends, stops counters above the greatest number that they are
/// compared with, and leaves open the plant's conditions that nothing asked for.
class Reactor {
 public:
  explicit Reactor(const Controller& controller);

  /// `from` is null for the start.
  Reaction react(const State* from, Scenario& scenario);

  /// The count of cells updated so far.
  std::uint64_t work() const { return work_; }
  /// The indices of the steps that are active.
  std::vector<std::uint32_t> active_steps(const State& state);
  Finding::Event describe(const Reaction& reaction, const State& state);
  /// Whether a check is decided only as far as the charts alone decide it.
  bool needs_the_plant(const Check& check) const;

 private:
  void find_tracked_cells();
  void find_open_edges();
  State pack();
  void unpack(const State& state);
  void start();

  double value(TermId term);
  /// The same without deciding anything: NaN if it depends on a question that is open.
  double peek(TermId term);
  /// The same with the plant unknown, but for the transitions that it fires.
  double whatever_the_plant(TermId term);
  double read(CellId id, bool deciding);
  double ask(const Controller::Input& input, double threshold, bool deciding);
  double choice(CellId id, bool deciding);

  void run_checks();
  void watch_steps();
  /// Whether a register changed.
  bool run_round();
  /// Whether a published cell changed.
  bool publish();
  void fault(Finding::Kind kind, std::string place, std::string message, bool stops);

  const Controller& controller_;
  const Circuit& circuit_;
  std::vector<CellId> tracked_;
  std::vector<const Controller::Input*> inputs_;   // by cell
  std::vector<const Controller::Delay*> delays_;   // by `due` cell
  std::vector<std::optional<TermId>> open_edges_;  // by memory cell: a condition on the plant
  std::vector<bool> numeric_;                      // by cell
  std::vector<bool> needs_the_plant_;              // by check
  Evaluator deciding_;
  Evaluator peeking_;
  CycleWatch watch_;
  std::uint64_t work_ = 0;

  std::vector<double> values_;
  std::vector<double> next_;
  Scenario* scenario_ = nullptr;
  Reaction reaction_;
  bool first_round_ = false;
  bool at_rest_ = false;
  double samplings_ = 0;  // stands for the unknown values of the variables that sample the plant
};

}  // namespace rpdevs::grafcet
