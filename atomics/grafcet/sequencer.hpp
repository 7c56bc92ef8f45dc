#pragma once

#include <deque>
#include <map>
#include <span>
#include <vector>

#include "rpdevs/atomics/grafcet/circuit.hpp"
#include "rpdevs/atomics/grafcet/cycle_watch.hpp"
#include "rpdevs/engine/coupled.hpp"
#include "rpdevs/engine/level.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs::grafcet {

/// Stands between a circuit's steps and transitions and the plant. At one instant it
///
///  1. takes the plant's conditions and the timers that have run out, and holds them;
///  2. lets steps and transitions run, a firing round in each round of the coordinator, until a
///     round changes nothing;
///  3. publishes that situation, together with all other sequencers;
///  4. waits until the plant has answered, and begins again if anything has changed.
///
/// It also keeps the timers, logs the rounds, and reports the checks that fail.
class Sequencer final : public Atomic {
 public:
  /// Adds a sequencer and an atomic for each step, transition and so on to `model`, and couples
  /// them. `first` has, by cell, what is published before the first search.
  static Sequencer& build(Coupled& model, Circuit circuit, std::span<const double> first);

  Sequencer(Circuit circuit, std::span<const double> first);

  const Circuit& circuit() const { return circuit_; }
  /// Feeds a condition or a sample.
  void feed(Coupled& model, SignalSource& source, CellId cell);
  /// The signal of a published cell or an operand.
  SignalOutput& signal(CellId cell) { return *signals_.at(cell); }

  Next ta() const override;
  bool can_chatter() const override { return true; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;
  void exit(const Instant& now) override;
  std::string name_of(const OutputPort& port) const override;

 private:
  enum class Phase : std::uint8_t { publishing, awaiting_plant, idle, searching, stable };

  template <class Port>
  struct PortOf {
    template <class... Arguments>
    explicit PortOf(CellId id, Atomic& owner, Arguments... arguments)
        : cell(id), port(owner, arguments...) {}

    CellId cell;
    Port port;
  };
  // `error` is what rounding took from `time`, so that a long chain of delays does not drift.
  struct Deadline {
    double time = infinity;
    double error = 0;

    bool is_up(double now) const { return time <= now + time_resolution(now); }
  };
  struct Breach {
    double since = infinity;
    bool reported = false;
    std::uint32_t count = 0;

    bool is_pending() const { return since != infinity && !reported; }
  };

  void add_nodes(Coupled& model);
  void find_read_back();
  double value(TermId term);
  bool has_news(const Instant& now) const;
  bool has_unseen_publication() const;
  void begin_search(const Instant& now);
  void refuse_restlessness(const Instant& now);
  void follow_round(const Instant& now);
  void log_round(const Instant& now);
  void run_timers(const Instant& now);
  void compute_publication(const Instant& now);
  void run_checks(const Instant& now, bool at_rest);
  void report_breaches(const Instant& now, double up_to);
  void report(const Instant& now, std::size_t check);
  void go_idle();

  Circuit circuit_;
  std::deque<PortOf<SignalInput>> guards_;
  std::deque<PortOf<SignalInput>> samples_;
  std::deque<PortOf<SignalOutput>> to_plant_;
  std::deque<PortOf<LevelInput<double>>> from_nodes_;
  std::deque<PortOf<LevelOutput<double>>> to_nodes_;
  std::multimap<CellId, SignalInput*> fed_;
  std::map<CellId, SignalOutput*> signals_;
  std::vector<CellId> read_back_;  // the published cells that the circuit itself reads
  LevelOutput<bool> started_{*this};
  LevelOutput<bool> searching_{*this};

  Phase phase_ = Phase::publishing;
  std::vector<double> values_;     // as the circuit sees them in this round
  std::vector<double> published_;  // as the plant sees them
  Evaluator evaluator_;
  CycleWatch watch_;
  std::vector<Deadline> deadlines_;
  std::vector<Breach> breaches_;
  double wakes_at_ = infinity;

  Deadline instant_;
  std::uint32_t searches_ = 0;  // at this instant
  std::uint32_t round_ = 0;     // of this search
  std::uint32_t firing_rounds_ = 0;
  std::vector<bool> restless_;
};

}  // namespace rpdevs::grafcet
