#include "rpdevs/models/elaborate/blocks.hpp"

#include <algorithm>
#include <charconv>

#include "rpdevs/atomics/signal/constant.hpp"

namespace rpdevs::elaborate {
namespace {

constexpr std::size_t most_inputs = 100'000;

std::optional<std::vector<double>> row_of(const Expr& list) {
  if (!std::ranges::all_of(list.arguments(), &Expr::is_number)) return std::nullopt;
  std::vector<double> row;
  for (const Expr& item : list.arguments()) row.push_back(item.number());
  return row;
}

std::optional<ParameterValue> constant_of(const Expr& value) {
  if (value.is_number())
    return std::isnan(value.number()) ? std::optional<ParameterValue>() : value.number();
  if (value.kind() == Expr::Kind::text) return value.word();
  if (value.kind() != Expr::Kind::list) return std::nullopt;
  if (const auto row = row_of(value)) return Matrix{*row};
  Matrix rows;
  for (const Expr& item : value.arguments()) {
    const auto row = row_of(item);
    if (item.kind() != Expr::Kind::list || !row) return std::nullopt;
    rows.push_back(*row);
  }
  return rows;
}

}  // namespace

class Blocks::Setup final : public BlockSetup {
 public:
  Setup(Elaboration& elaboration, const Description::Element& element, const BlockType& type)
      : element(element), type(type), elaboration_(elaboration) {
    if (element.place.file)
      model_folder_ = std::filesystem::path(*element.place.file).parent_path();
    output_folder_ = elaboration.options.output_folder;
    std::size_t position = 0;
    for (const Description::Argument& argument : element.arguments) {
      take(argument.name.empty() ? name_at(position++) : argument.name, argument.value);
    }
    for (const BlockType::Parameter& parameter : type.parameters) {
      if (parameters_.contains(parameter.name)) continue;
      if (!parameter.fallback) refuse(fmt::format("it needs its '{}'", parameter.name));
      parameters_[parameter.name] = *parameter.fallback;
    }
    try {
      type.make(*this);
    } catch (const std::invalid_argument& problem) {
      refuse(problem.what());
    }
    if (inputs_.size() < input_count_ || outputs_.size() < type.outputs.size()) {
      refuse(fmt::format("the factory of {} offered fewer ports than its type lists", type.name));
    }
  }

  const Description::Element& element;
  const BlockType& type;
  std::vector<std::pair<std::size_t, Expr>> feeds;

  InputPort& input_at(std::size_t index) const { return *inputs_[index]; }
  OutputPort& output_at(std::size_t index) const { return *outputs_[index]; }
  [[noreturn]] void refuse(const std::string& problem) const {
    throw ModelError(element.place, fmt::format("in '{}', {}", element.name, problem));
  }

  Integrator& add_integrator(double start) override {
    return elaboration_.add_integrator(name(), start);
  }
  const std::string& name() const override { return element.name; }
  Coupled& model() override { return elaboration_.model; }
  std::size_t input_count() const override { return input_count_; }
  double tolerance() const override { return elaboration_.tolerance; }

 private:
  std::string name_at(std::size_t position) const {
    if (type.any_inputs) return fmt::format("in{}", position + 1);
    if (position < type.inputs.size()) return type.inputs[position];
    position -= type.inputs.size();
    if (position >= type.parameters.size())
      refuse(fmt::format("there are more arguments than a {} takes", type.name));
    return type.parameters[position].name;
  }

  std::optional<std::size_t> input_named(const std::string& name) const {
    if (!type.any_inputs) {
      const auto found = std::ranges::find(type.inputs, name);
      if (found == type.inputs.end()) return std::nullopt;
      return found - type.inputs.begin();
    }
    std::size_t number = 0;
    const char* end = name.data() + name.size();
    const bool numbered =
        name.starts_with("in") && std::from_chars(name.data() + 2, end, number).ptr == end;
    return numbered && number > 0 && number <= most_inputs ? std::optional(number - 1)
                                                           : std::nullopt;
  }

  void take(const std::string& name, const Expr& value) {
    if (const auto input = input_named(name)) {
      feeds.emplace_back(*input, value);
      input_count_ = std::max(input_count_, *input + 1);
      return;
    }
    std::vector<std::string> known = type.inputs;
    for (const BlockType::Parameter& parameter : type.parameters) known.push_back(parameter.name);
    if (std::ranges::find(known, name) == known.end()) {
      refuse(fmt::format("a {} has no argument '{}'{}", type.name, name,
                         known.empty() ? "" : "; it takes " + listed(known)));
    }
    const auto constant = constant_of(value);
    if (!constant) refuse(fmt::format("'{}' must be a constant", name));
    if (!parameters_.emplace(name, *constant).second)
      refuse(fmt::format("'{}' is given twice", name));
  }

  Elaboration& elaboration_;
  std::size_t input_count_ = 0;
};

Blocks::Blocks(Elaboration& elaboration, const Topology& topology, Terms& terms, Signals& signals)
    : elaboration_(elaboration), signals_(signals) {
  const auto& elements = elaboration.description.elements;
  const Registry* given = elaboration.options.registry;
  for (std::uint32_t k = 0; k < elements.size(); ++k) {
    if (topology.part(k) != Part::block) continue;
    const BlockType* type =
        (given != nullptr ? *given : Registry::standard()).find(elements[k].kind);
    setups_[k] = std::make_unique<Setup>(elaboration, elements[k], *type);
  }
  terms.add_resolver([this, &terms](const std::string& name,
                                    const Place& place) -> std::optional<Expr> {
    OutputPort* output = output_named(name, place);
    if (output == nullptr) return std::nullopt;
    if (auto* signal = dynamic_cast<SignalSource*>(output)) return terms.leaf(*signal);
    throw ModelError(place, fmt::format("'{}' sends messages that are not numbers, so it can only "
                                        "feed a block that takes them",
                                        name));
  });
}

Blocks::~Blocks() = default;

const Description& Blocks::with_known_kinds(const Description& model, const RunOptions& options) {
  const Registry* given = options.registry;
  for (const Description::Element& element : model.elements) {
    if (part_named(element.kind) != Part::block) continue;
    const Registry& registry = given != nullptr ? *given : Registry::standard();
    if (registry.find(element.kind) != nullptr) continue;
    std::vector<std::string> known{"Se", "Sf", "R", "C", "I", "TF", "GY", "Sw", "D"};
    for (const BlockType& type : registry.types()) known.push_back(type.name);
    const std::string hint = suggestion(element.kind, known);
    throw ModelError(element.place,
                     fmt::format("'{}' is of the unknown kind '{}'{}", element.name, element.kind,
                                 hint.empty() ? "; `rpdevs blocks` lists the library" : hint));
  }
  return model;
}

OutputPort* Blocks::output_named(const std::string& name, const Place& place) const {
  const std::size_t dot = elaboration_.names.find(name) ? std::string::npos : name.rfind('.');
  const auto entry = elaboration_.names.find(std::string_view(name).substr(0, dot));
  if (!entry || entry->kind != Names::Kind::element || !setups_.contains(entry->index))
    return nullptr;
  const Setup& setup = *setups_.at(entry->index);
  const auto& outputs = setup.type.outputs;
  const auto found =
      dot == std::string::npos ? outputs.begin() : std::ranges::find(outputs, name.substr(dot + 1));
  if (found != outputs.end())
    return &setup.output_at(static_cast<std::size_t>(found - outputs.begin()));
  throw ModelError(place, fmt::format("'{}' is not an output; '{}' has {}", name, setup.name(),
                                      outputs.empty() ? "none" : listed(outputs)));
}

void Blocks::wire() {
  Coupled& model = elaboration_.model;
  for (const auto& [element, setup] : setups_) {
    const Owner owner{setup->name(), setup->element.place};
    for (const auto& [index, value] : setup->feeds) {
      InputPort& input = setup->input_at(index);
      OutputPort* source =
          value.kind() == Expr::Kind::name ? output_named(value.word(), value.place()) : nullptr;
      if (value.is_number()) source = &model.add<Constant>(owner.name, value.number()).out;
      if (source == nullptr) {
        const auto* signal = dynamic_cast<const SignalInput*>(&input);
        source = &signals_.build_steps(value, owner, Signals::Reader::a_switch,
                                       signal != nullptr ? signal->reads() : Reads::quantised);
      }
      try {
        model.connect(*source, input);
      } catch (const std::invalid_argument& problem) {
        setup->refuse(fmt::format("at input {}: {}", index + 1, problem.what()));
      }
      const auto* const bag = dynamic_cast<const SignalBag*>(&input);
      const auto* const signal =
          bag != nullptr ? &bag->drivers().back() : dynamic_cast<const SignalInput*>(&input);
      if (signal != nullptr) elaboration_.mode_readers.of_blocks.push_back(signal);
    }
  }
}

}  // namespace rpdevs::elaborate
