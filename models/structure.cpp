#include "rpdevs/models/structure.hpp"

#include <map>

#include "rpdevs/atomics/bond/nonlinear_resistor.hpp"
#include "rpdevs/atomics/signal/assembly.hpp"
#include "rpdevs/models/elaborate/elaborator.hpp"

namespace rpdevs {
namespace {

using namespace elaborate;

double present_value(const AssembledMode::Source& source, double time) {
  const Segment& segment = source.output->provided_segment(time);
  Coefficients<5> series = shifted(segment.c, time - segment.time);
  for (int k = 0; k < source.derivative; ++k) series = resized<5>(differentiated(series));
  return series[0];
}

// A nonlinear resistor may state `vanishing_impedance`, which a run neglects. Here its source makes
// up for it, so that it cancels in a Jacobian and no entry has to be judged by its size.
class VanishingImpedances {
 public:
  explicit VanishingImpedances(std::span<const Statement* const> statements) {
    for (const Statement* said : statements) {
      if (said == nullptr || said->law().impedance != vanishing_impedance) continue;
      if (const auto* resistor = dynamic_cast<const NonlinearResistor*>(&said->owner())) {
        resistors_.push_back(resistor);
        outputs_.insert(&resistor->out());
      }
    }
  }

  bool writes(const SignalOutput& output) const { return outputs_.contains(&output); }

  /// Before anything else is read.
  void write(Assembly& assembly) const {
    TapeBuilder& builder = assembly.writing().builder;
    std::vector<Symbol> stated;
    for (const NonlinearResistor* resistor : resistors_)
      assembly.bind(resistor->out(), stated.emplace_back(builder.unknown()));
    for (std::size_t k = 0; k < stated.size(); ++k) {
      std::vector<Symbol> in;
      for (const auto& input : resistors_[k]->inputs()) in.push_back(assembly.read(*input));
      Symbol law;
      resistors_[k]->write(assembly.writing(), in, {&law, 1});
      builder.define(stated[k], law - vanishing_impedance * in[0]);
    }
  }

 private:
  std::vector<const NonlinearResistor*> resistors_;
  std::unordered_set<const SignalOutput*> outputs_;
};

class Inspection {
 public:
  Inspection(const Description& description, const RunOptions& options, double time,
             const Watched& watched)
      : description_(description),
        time_(time),
        elaborator_(description, options, model_, watched.signals) {
    for (const auto& probe : description.probes) watch(probe.value, probe.label, outputs_);
    for (const Expr& condition : watched.conditions)
      watch(condition, condition.word(), conditions_);
    for (End end{0}; end.bond() < description.bonds.size(); ++end.code) {
      statements_.push_back(elaborator_.bond_graph.ends().statement(end));
      auto& value = stated_values_.emplace_back(*elaborator_.probes, Wakes::nothing);
      if (statements_.back() != nullptr && statements_.back()->channels.value != nullptr) {
        model_.connect(*statements_.back()->channels.value, value);
      }
    }
    Launch launch = elaborator_.finish();
    name_states();
    for (const std::uint32_t source : watched.sources) mark_source(source);
    for (const std::string& name : watched.signals)
      add_input(name, elaborator_.elaboration.kept_apart.at(name)->out);
    try {
      std::move(launch).start(model_, coordinator_);
    } catch (const std::runtime_error&) {
      if (!watched.despite_failure || !coordinator_) throw;
      result_.has_failed = true;
      return;
    }
    coordinator_->run(time);
  }

  Structure report() {
    const auto law = [&](std::size_t end) {
      return statements_[end] != nullptr ? statements_[end]->law() : Equivalent{};
    };
    for (std::size_t end = 0; end < statements_.size(); end += 2) {
      result_.bonds.push_back(
          {law(end), law(end + 1), row_of(stated_values_[end]), row_of(stated_values_[end + 1])});
    }
    std::map<std::uint32_t, std::vector<std::string>> loops;
    for (std::uint32_t k = 0; k < description_.elements.size(); ++k) {
      if (topology().loop_of(k) == Topology::no_loop || topology().is_in_network(k)) continue;
      loops[topology().loop_of(k)].push_back(description_.elements[k].name);
    }
    for (auto& [id, members] : loops) result_.junction_loops.push_back(std::move(members));
    result_.algebraic_loops = elaborator_.elaboration.feedback.loops();

    for (const Integrator* state : states_) {
      Structure::Row& row = result_.derivatives.emplace_back(row_of(state->derivative));
      if (state->law() == nullptr) continue;
      row.terms.push_back({state->name(), 1, true});
      row.value += state->law()->value(time_);
    }
    for (const SignalInput& input : outputs_) result_.outputs.push_back(row_of(input));
    for (const SignalInput& input : conditions_)
      result_.conditions.push_back(input.value(time_) != 0);
    if (const SlidingModes* modes = elaborator_.signals.sliding_modes())
      result_.held = modes->describe();
    find_ties();
    if (!result_.has_failed) result_.equations = write_equations();
    return std::move(result_);
  }

 private:
  // What an output stands for.
  struct Meaning {
    std::string name;
    std::optional<std::size_t> input;
    bool is_rate = false;
  };

  const Topology& topology() const { return elaborator_.bond_graph.topology(); }

  void watch(const Expr& value, const std::string& name, std::deque<SignalInput>& inputs) {
    elaborator_.signals.feed(value, {name, description_.place},
                             inputs.emplace_back(*elaborator_.probes, Wakes::nothing));
  }

  void name_states() {
    const Elaboration& elaboration = elaborator_.elaboration;
    for (const Elaboration::State& state : elaboration.states) {
      std::string name = state.integrator->name();
      const auto entry = elaboration.names.find(name);
      if (entry && entry->kind == Names::Kind::element &&
          topology().part(entry->index) != Part::block) {
        stores_.emplace_back(entry->index, result_.states.size());
        const bool is_c = topology().part(entry->index) == Part::capacitor;
        name += topology().is_modulated(entry->index) ? (is_c ? ".q" : ".p") : (is_c ? ".e" : ".f");
      }
      states_.push_back(state.integrator);
      meanings_[&state.integrator->out] = {result_.states.emplace_back(name)};
    }
  }

  void add_input(const std::string& name, const SignalOutput& output) {
    meanings_[&output] = {name, result_.inputs.size()};
    result_.inputs.push_back(name);
  }

  // Has a source state one of its channels through a mark.
  const SignalOutput& marked(const SignalSource& channel) {
    auto& stated = dynamic_cast<Sum&>(channel.owner());
    auto& given = model_.add<Sum>(stated.name());
    auto& mark = model_.add<InputMark>(stated.name());
    given.set(model_, stated.out.weights(), stated.out.offset());
    model_.connect(given.out, mark.in);
    stated.repeat(model_, &mark.out);
    return mark.out;
  }

  void mark_source(std::uint32_t element) {
    const Channels& channels = statements_[topology().ends(element)[0].code]->channels;
    const std::string name = description_.elements[element].name +
                             (topology().part(element) == Part::effort_source ? ".e" : ".f");
    if (channels.slope != nullptr)
      meanings_[&marked(*channels.slope)] = {name, result_.inputs.size(), true};
    add_input(name, marked(*channels.value));
  }

  Structure::Row row_of(const SignalInput& input) const {
    Structure::Row row{.value = input.value(time_)};
    add_to(row, input, 1);
    return row;
  }

  void add_to(Structure::Row& row, const SignalInput& input, double factor) const {
    row.offset += factor * input.offset();
    for (const auto& [output, weight] : input.row()) {
      if (output->relayed() != nullptr) {
        add_to(row, *output->relayed(), factor * weight);
        continue;
      }
      const auto meaning = meanings_.find(output);
      if (meaning == meanings_.end()) {
        row.terms.push_back({output->owner().name(), factor * weight, true});
        continue;
      }
      const Meaning& meant = meaning->second;
      const auto same = std::ranges::find_if(row.terms, [&](const Structure::Row::Term& term) {
        return !term.opaque && term.name == meant.name && term.is_rate == meant.is_rate;
      });
      if (same != row.terms.end()) {
        same->weight = sum_or_zero(same->weight, factor * weight);
      } else {
        row.terms.push_back({meant.name, factor * weight, false, meant.is_rate});
      }
    }
  }

  void find_ties() {
    for (const auto& [element, state] : stores_) {
      const End end = topology().ends(element)[0];
      const Structure::Bond& bond = result_.bonds[end.bond()];
      if (!conflict(bond.from_tail, bond.from_head)) continue;
      const double root = std::sqrt(std::abs(statements_[end.code]->law().impedance));
      result_.ties.push_back({element, state, topology().is_modulated(element) ? root : 1 / root});
    }
  }

  std::optional<Structure::Equations> write_equations() const {
    const VanishingImpedances vanishing(statements_);
    Assembly assembly(states_,
                      [&](const SignalOutput& output) { return vanishing.writes(output); });
    assembly.writing().is_for_analysis = true;
    vanishing.write(assembly);
    std::vector<Symbol> outputs;
    for (const SignalInput& input : outputs_) outputs.push_back(assembly.read(input));
    for (const Structure::Tie& tie : result_.ties) {
      const End end = topology().ends(tie.element)[0];
      const Symbol own = assembly.read(stated_values_[end.code]);
      outputs.push_back(own - assembly.read(stated_values_[end.far().code]));
    }
    std::optional<AssembledMode> mode = assembly.finish({}, outputs);
    if (!mode) return std::nullopt;

    ModeEquations& written = mode->equations;
    Structure::Equations equations{.point = std::vector<double>(written.tape.size()),
                                   .results = written.rates,
                                   .time = written.time()};
    std::ranges::copy(written.outputs, std::back_inserter(equations.results));
    for (Slot state = 0; state < written.states(); ++state) {
      equations.point[state] = states_[state]->value(time_);
      equations.variables.push_back(state);
    }
    equations.point[written.time()] = time_;
    equations.variables.resize(states_.size() + result_.inputs.size(), no_slot);
    for (std::size_t k = 0; k < mode->sources.size(); ++k)
      add_argument(mode->sources[k], written.input(k), equations);
    for (const auto& [slot, value] : mode->guesses) equations.point[slot] = *value;
    equations.tape = std::move(written.tape);
    return equations;
  }

  void add_argument(const AssembledMode::Source& source, Slot slot,
                    Structure::Equations& equations) const {
    equations.point[slot] = present_value(source, time_);
    const Atomic& owner = source.output->owner();
    const auto meaning = meanings_.find(source.output);
    if (meaning == meanings_.end()) {
      const bool is_of_mode = dynamic_cast<const Guard*>(&owner) != nullptr ||
                              dynamic_cast<const Timer*>(&owner) != nullptr;
      if (!is_of_mode)
        equations.memories.push_back({slot, owner.name(), source.output->terms() == 1});
    } else if (meaning->second.is_rate || source.derivative > 0) {
      equations.variables.push_back(slot);
      equations.differentiated.push_back(*meaning->second.input);
    } else {
      equations.variables[states_.size() + *meaning->second.input] = slot;
    }
  }

  const Description& description_;
  double time_;
  Coupled model_;
  Elaborator elaborator_;
  std::unique_ptr<Coordinator> coordinator_;
  std::deque<SignalInput> outputs_, conditions_, stated_values_;
  std::vector<std::pair<std::uint32_t, std::size_t>> stores_;  // each element with its state
  std::vector<const Statement*> statements_;
  std::vector<Integrator*> states_;
  std::map<const SignalOutput*, Meaning> meanings_;
  Structure result_;
};

}  // namespace

Structure inspect(const Description& model, const RunOptions& options, double time,
                  const Watched& watched) {
  return Inspection(model, options, time, watched).report();
}

}  // namespace rpdevs
