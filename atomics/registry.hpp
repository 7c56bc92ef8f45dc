#pragma once

#include <deque>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "rpdevs/engine/coupled.hpp"

namespace rpdevs {

class Integrator;

/// Rows of numbers. A vector is one row.
using Matrix = std::vector<std::vector<double>>;
using ParameterValue = std::variant<double, std::string, Matrix>;

/// What a block's factory is given: its parameters, and the place to put its atomics and ports.
/// A factory refuses a parameter by throwing std::invalid_argument; the block's name and its place
/// in the model file are added to the message.
class BlockSetup {
 public:
  virtual ~BlockSetup() = default;

  /// These throw std::invalid_argument if the parameter is of another type.
  double number(std::string_view parameter) const;
  const std::string& text(std::string_view parameter) const;
  /// A number counts as a 1 by 1 matrix.
  Matrix matrix(std::string_view parameter) const;
  /// A matrix's numbers, row after row.
  std::vector<double> numbers(std::string_view parameter) const;

  template <class Kind, class... Arguments>
  Kind& add(Arguments&&... arguments) {
    return model().add<Kind>(name(), std::forward<Arguments>(arguments)...);
  }
  /// An integrator with the method and the quanta that the run gives this block.
  virtual Integrator& add_integrator(double start) = 0;

  /// Offer the block's ports, in the order of `BlockType::inputs` and `outputs`.
  void input(InputPort& port) { inputs_.push_back(&port); }
  void output(OutputPort& port) { outputs_.push_back(&port); }

  virtual const std::string& name() const = 0;
  virtual Coupled& model() = 0;
  /// The number of the last input that the model feeds, counting from 1.
  virtual std::size_t input_count() const = 0;
  /// The relative error allowed where a block approximates a curve by polynomials.
  virtual double tolerance() const = 0;

  /// Where the files that the block reads are sought: beside the model file that declares it.
  const std::filesystem::path& model_folder() const { return model_folder_; }
  /// The only folder under which it may write. Without one it must write nothing.
  const std::optional<std::filesystem::path>& output_folder() const { return output_folder_; }

 protected:
  std::filesystem::path model_folder_;
  std::optional<std::filesystem::path> output_folder_;
  std::map<std::string, ParameterValue, std::less<>> parameters_;
  std::vector<InputPort*> inputs_;
  std::vector<OutputPort*> outputs_;

 private:
  const ParameterValue& value(std::string_view parameter) const;
};

/// A kind of block. In a model, arguments by position are its inputs, then its parameters.
struct BlockType {
  struct Parameter {
    std::string name;
    std::optional<ParameterValue> fallback;  ///< none if it must be given
    std::string meaning;
  };

  std::string name;
  std::string summary;
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;
  std::vector<Parameter> parameters;
  std::function<void(BlockSetup&)> make;
  /// It takes any number of inputs, "in1", "in2", ..., and its parameters by name only.
  bool any_inputs = false;
  /// For users' own blocks: the `Path` under which a .pdm file asks for it.
  std::string pdm_path;
};

/// The blocks that models may use.
class Registry {
 public:
  /// The library. Copy it to add your own.
  static const Registry& standard();

  /// Throws std::invalid_argument if the name is taken.
  void add(BlockType type);
  const BlockType* find(std::string_view name) const;
  /// In the order in which they were added.
  const std::deque<BlockType>& types() const { return types_; }

 private:
  std::deque<BlockType> types_;
  std::map<std::string, std::size_t, std::less<>> by_name_;
};

}  // namespace rpdevs
