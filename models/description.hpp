#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "rpdevs/models/chart.hpp"
#include "rpdevs/models/expr.hpp"
#include "rpdevs/qss/method.hpp"

namespace rpdevs {

/// What every reader produces: a flat model. Components, loops, networks and vectors have been
/// expanded, every name is a full path, and parameters have been replaced by their values.
struct Description {
  struct Argument {
    std::string name;  ///< empty if given by position, which only library blocks keep
    Expr value;
  };

  /// A bond-graph element or a block of the library.
  ///
  /// | kind | arguments |
  /// |---|---|
  /// | Se, Sf | effort; flow |
  /// | R | resistance, or the laws effort and/or flow |
  /// | C | capacitance or the law effort; e0 or q0 |
  /// | I | inertance or the law flow; f0 or p0 |
  /// | TF, GY | ratio, efficiency |
  /// | 0, 1 | on, off, initially (0 or 1) |
  /// | Sw, D | closed; none |
  ///
  /// A block's inputs are arguments too; one that is given several times fans in. Its outputs are
  /// read as "name.port", and the first also as "name".
  struct Element {
    std::string kind;
    std::string name;
    std::vector<Argument> arguments;
    Place place;

    const Expr* argument(std::string_view argument_name) const {
      for (const Argument& given : arguments) {
        if (given.name == argument_name) return &given.value;
      }
      return nullptr;
    }
  };

  /// Positive power runs from `elements[from]` to `elements[to]`.
  struct Bond {
    std::uint32_t from = 0;
    std::uint32_t to = 0;
    Place place;
  };

  /// A named expression. It may stand for a variable of something expanded away, such as "a.e".
  struct Signal {
    std::string name;
    Expr value;
    Place place;
  };

  struct State {
    std::string name;
    double start = 0;
    Expr derivative;
    Place place;
  };

  /// `target` is a state, or "c.q", "c.e", "i.p" or "i.f" of a store.
  struct Reset {
    std::string target;
    Expr value;
    Expr when;
    Place place;
    bool adds = false;  ///< the value is an increment, and those of one instant add up
  };

  /// The own settings of a state, a store or an integrating block. Later ones win.
  struct Quantised {
    std::string name;
    Quantisation settings;
    Place place;
  };

  struct Probe {
    std::string label;  ///< the column's heading
    Expr value;
    std::string title;  ///< for a plot's legend; empty means the label
  };

  /// How the model asks for some of its probes to be drawn together. All of it is plain text.
  struct Plot {
    struct Range {
      std::optional<double> from, to;
    };

    std::string name;
    std::vector<std::string> probes;  ///< their labels
    std::string title, x_label, y_label;
    Range x_range, y_range;
  };

  /// The implementation that was chosen for a grey-box component, and is now part of the model.
  struct Choice {
    std::string component;
    std::string implementation;
    double cost = 0;
    std::string causality;  ///< "flow in and effort out at port p"
  };

  Place place;  ///< the file
  std::string title;
  std::vector<std::pair<std::string, double>> parameters;  ///< those that can be set, as used

  std::vector<Element> elements;
  std::vector<Bond> bonds;
  std::vector<Signal> signals;
  std::vector<State> states;
  std::vector<Reset> resets;
  std::vector<Chart> charts;
  std::vector<Probe> probes;
  std::vector<Plot> plots;
  std::vector<Choice> choices;

  std::optional<double> until;
  Quantisation quantisation;
  std::vector<Quantised> quantised;

  std::vector<std::string> warnings;  ///< from the reader, each "file:line:column: warning: ..."
};

}  // namespace rpdevs
