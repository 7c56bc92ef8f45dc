#pragma once

#include <map>
#include <optional>
#include <vector>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/models/network/grey_box.hpp"
#include "rpdevs/models/rpd/assembly.hpp"
#include "rpdevs/models/rpd/bonds.hpp"
#include "rpdevs/models/rpd/nodes.hpp"
#include "rpdevs/models/rpd/read.hpp"
#include "rpdevs/models/rpd/terminals.hpp"

namespace rpdevs::rpd {

/// Turns the syntax of a model into its flat description.
///
/// Statements may come in any order, so they are walked twice: first to declare every name, then to
/// connect. Walking again is cheaper than remembering the names that millions of bonds refer to.
class Expander {
 public:
  Expander(const Syntax& syntax, Context& context, const ReadOptions& options,
           PartReader read_diagram);

  Description run() &&;

 private:
  enum class Pass : std::uint8_t { declare, connect, survey };

  void walk(const Block& block, const Site& site, Pass pass);
  void repeat(const statement::Loop& loop, const Site& site, Pass pass);
  void make_room(const Block& body, std::size_t turns, const Place& place, Pass pass);
  void connect_instances();

  // A statement does nothing in a pass for which it has no overload.
  void declare(const auto& /*statement*/, const Site& /*site*/) {}
  void declare(const statement::Declare& declare, const Site& site);
  void declare(const statement::Signal& signal, const Site& site);
  void declare(const statement::State& state, const Site& site);
  void declare(const statement::Reset& reset, const Site& site);
  void declare(const statement::Quantise& quantise, const Site& site);
  void declare(const statement::Simulate& simulate, const Site& site);
  void declare(const statement::Port& port, const Site& site) { bonds_.add_port(port, site); }
  void declare(const statement::Pin& pin, const Site& site) { nodes_.add_pin(pin, site); }
  void declare(const statement::Terminal& terminal, const Site& site) {
    terminals_.add(terminal, site);
  }
  void declare(const statement::Drive& drive, const Site& site);
  void declare(const ChartSyntax& chart, const Site& site) {
    assembly_.add(expand_chart(chart, site.scope));
  }

  void connect(const auto& /*statement*/, const Site& /*site*/) {}
  void connect(const statement::Declare& declare, const Site& site) {
    place(declare.name, declare.between, site);
  }
  void connect(const statement::Port& port, const Site& site) {
    place(port.name, port.between, site);
  }
  void connect(const statement::Derivative& derivative, const Site& site);
  void connect(const statement::Bond& bond, const Site& site) { bonds_.add(bond, site); }
  void connect(const statement::Join& join, const Site& site) { nodes_.join(join, site); }
  void connect(const statement::Feed& feed, const Site& site) { terminals_.connect(feed, site); }
  void connect(const statement::Probe& probe, const Site& site);

  void place(const Term& name, const statement::Between& between, const Site& site);
  const BlockType& block_type(const statement::Declare& declare) const;
  void check_states();
  void report_parameters();

  // instances.cpp
  void instantiate(const Component& component, const std::string& name,
                   const statement::Declare& declare, const Site& site);
  void add_grey_box(std::uint32_t instance);
  void survey(const statement::Drive& drive, const Site& site);
  void implement_grey_boxes();
  void add_readable_parameters();
  void add_first_outputs();

  // diagrams.cpp
  void instantiate(const std::filesystem::path& file, const std::string& name,
                   const statement::Declare& declare, const Site& site);
  const Part& diagram(const std::filesystem::path& file, const statement::Declare& declare,
                      const Site& site);
  std::size_t names_in_diagram(const statement::Declare& declare, const Site& site);

  const Syntax& syntax_;
  Context& context_;
  const ReadOptions& options_;
  PartReader read_diagram_;
  Assembly assembly_;
  Bonds bonds_{assembly_};
  Nodes nodes_{assembly_, bonds_};
  Terminals terminals_{assembly_};

  std::size_t depth_ = 0;
  std::uint32_t connected_instances_ = 0;
  std::vector<std::uint32_t> derivative_lines_;  // by state; 0 while it has none
  std::map<std::string, Place> settings_;        // of `simulate`, and where each is given

  std::map<std::pair<std::filesystem::path, decltype(ReadOptions::set)>, Part> diagrams_;

  std::vector<network::GreyBox> grey_boxes_;
  std::vector<std::uint32_t> grey_instances_;
  std::map<std::uint32_t, bool> surveyed_;               // whether a port's effort is given
  std::map<std::uint32_t, std::uint32_t> port_sources_;  // the element that stands for a port
};

/// The probes that a user asks for: labels of the model's own, or expressions in `scope`.
std::vector<Description::Probe> probes_asked_for(const std::vector<std::string>& labels,
                                                 const Description& model, const Scope& scope);

}  // namespace rpdevs::rpd
