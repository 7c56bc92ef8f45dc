#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "rpdevs/models/description.hpp"
#include "rpdevs/models/grafcet/structure.hpp"
#include "rpdevs/qss/operation.hpp"

namespace rpdevs::grafcet {

/// A name that a chart offers to expressions.
struct Part {
  enum class Kind : std::uint8_t { step, variable, output, signal };

  Kind kind = Kind::step;
  std::uint32_t chart = 0;
  std::uint32_t index = 0;  ///< of a step or a variable
  bool sampled = false;     ///< a variable that stores numbers from the plant
};

/// What an expression reads.
struct Reads {
  std::optional<std::uint32_t> chart;  ///< one of the charts whose parts it reads
  bool timed = false;                  ///< has an edge or a delay
  bool plant = false;                  ///< reads the plant, or the time
  bool measured = false;  ///< its value is a number from the plant, and not just a truth about it
  std::uint32_t height = 0;

  bool reads_charts() const { return chart || timed; }
};

/// Finds where the charts of a model end and its plant begins, and which charts belong together.
class Survey {
 public:
  /// Throws ModelError. `model` must outlive this.
  explicit Survey(const Description& model);

  const Charts& charts() const { return charts_; }
  /// The charts that read or force each other, directly or through signals.
  std::vector<std::vector<std::uint32_t>> groups();
  /// The full paths of a chart's parts.
  const std::vector<std::string>& paths(std::uint32_t chart) const { return paths_[chart]; }
  const Part* part(const std::string& path) const;

  Reads reads(const Expr& expr);
  /// The logic for which a name stands, if it is a signal, or the `.on` of a controlled junction,
  /// whose value is no number from the plant.
  const Expr* definition(const Expr& name);
  /// The value of a plant expression at time 0 if the model's text gives it, or else NaN.
  double at_start(const Expr& expr);

 private:
  void add_parts(std::uint32_t chart);
  void add_plant(const Description& model);
  void find_sampled_variables();
  Reads reads_of_name(const std::string& path);
  Reads reads_of_call(const Expr& call);
  std::uint32_t leader(std::uint32_t chart);
  void unite(std::uint32_t a, std::uint32_t b) { leaders_[leader(a)] = leader(b); }

  Charts charts_;
  std::vector<std::vector<std::string>> paths_;
  std::unordered_map<std::string, Part> parts_;
  std::unordered_map<std::string, Expr> definitions_;
  std::unordered_map<std::string, double> starts_;
  // Each holds on to its expression, so that no other one gets its address.
  std::unordered_map<const void*, std::pair<Expr, Reads>> known_reads_;
  std::unordered_map<const void*, std::pair<Expr, double>> known_starts_;
  std::vector<std::uint32_t> leaders_;
  std::uint32_t depth_ = 0;
};

/// The pure operation that an expression calls, if it does.
std::optional<Operation> operation_of(const Expr& expr);
}  // namespace rpdevs::grafcet
