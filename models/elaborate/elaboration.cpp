#include "rpdevs/models/elaborate/elaboration.hpp"

#include <algorithm>
#include <cmath>

namespace rpdevs::elaborate {
namespace {

void check_quanta(const Quantisation& settings, const Place& place, const std::string& whose) {
  const auto refuse = [&](const char* what, const char* range, double value) {
    throw ModelError(place, fmt::format("the {}{} must be {}, not {}", what, whose, range, value));
  };
  if (settings.quantum && !(*settings.quantum > 0 && *settings.quantum < infinity)) {
    refuse("quantum", "greater than zero", *settings.quantum);
  }
  if (settings.relative && !(*settings.relative >= 0 && *settings.relative < 1)) {
    refuse("relative quantum", "at least 0 and less than 1", *settings.relative);
  }
  if (!settings.quantum && settings.relative == 0) {
    refuse("relative quantum", "greater than zero unless `quantum` is given", 0);
  }
}

double choose_tolerance(const Description& model, const RunOptions& options) {
  const auto of = [&](const Quantisation& own) {
    const Quantisation settings = options.quantisation.over(own.over(model.quantisation));
    if (!settings.quantum && !settings.relative) return Integrator::default_accuracy;
    return std::max(settings.quantum.value_or(0), settings.relative.value_or(0));
  };
  // The model's own setting counts unless every state has one of its own.
  const auto stores = std::ranges::count_if(model.elements, [](const auto& element) {
    return element.kind == "C" || element.kind == "I";
  });
  const std::size_t states = model.states.size() + static_cast<std::size_t>(stores);
  double finest = model.quantised.empty() || model.quantised.size() < states ? of({}) : infinity;
  for (const auto& own : model.quantised) finest = std::min(finest, of(own.settings));
  // The limits move with the scale, or runs at two scales would share an error that comparing them
  // cannot show. The lower one has little room above rounding, so it moves slowly.
  constexpr double least = 1e-12, greatest = 1e-5;
  const double scale = options.quantum_scale;
  return std::max(scale * std::clamp(finest / 10, least, greatest), least * std::pow(scale, 0.25));
}

// A step of `auto` aims 500 times lower than the quantum, which below this is the last digit.
constexpr double finest_useful_relative = 1e-12;

}  // namespace

Names::Names(const Description& model) : model_(model) {
  by_hash_.reserve(model.elements.size() + model.signals.size() + model.states.size());
  const auto add = [&](Kind kind, std::size_t count) {
    for (std::uint32_t index = 0; index < count; ++index) {
      const Entry entry{kind, index};
      by_hash_.emplace_back(std::hash<std::string_view>()(name_of(entry)), entry);
    }
  };
  add(Kind::element, model.elements.size());
  add(Kind::signal, model.signals.size());
  add(Kind::state, model.states.size());
  std::ranges::sort(by_hash_, {}, &std::pair<std::size_t, Entry>::first);
  const auto leading_bits = static_cast<int>(std::bit_width(by_hash_.size() | 1));
  other_bits_ = std::numeric_limits<std::size_t>::digits - leading_bits;
  starts_.assign(std::size_t{1} << leading_bits, static_cast<std::uint32_t>(by_hash_.size()));
  for (auto k = static_cast<std::uint32_t>(by_hash_.size()); k-- > 0;)
    starts_[by_hash_[k].first >> other_bits_] = k;
}

const std::string& Names::name_of(Entry entry) const {
  if (entry.kind == Kind::element) return model_.elements[entry.index].name;
  if (entry.kind == Kind::signal) return model_.signals[entry.index].name;
  return model_.states[entry.index].name;
}

std::optional<Names::Entry> Names::find(std::string_view name) const {
  const std::size_t hash = std::hash<std::string_view>()(name);
  auto row = by_hash_.begin() + starts_[hash >> other_bits_];
  for (; row != by_hash_.end() && row->first <= hash; ++row) {
    if (row->first == hash && name_of(row->second) == name) return row->second;
  }
  return std::nullopt;
}

Place Names::place_of(std::string_view name) const {
  const auto entry = find(name);
  if (!entry) return model_.place;
  if (entry->kind == Kind::element) return model_.elements[entry->index].place;
  if (entry->kind == Kind::signal) return model_.signals[entry->index].place;
  return model_.states[entry->index].place;
}

std::vector<std::string> Names::all() const {
  std::vector<std::string> names;
  for (const auto& [hash, entry] : by_hash_) names.push_back(name_of(entry));
  std::ranges::sort(names);
  return names;
}

Elaboration::Elaboration(const Description& description, const RunOptions& options, Coupled& model,
                         std::span<const std::string> to_keep_apart)
    : description(description),
      options(options),
      model(model),
      names(description),
      tolerance(choose_tolerance(description, options)) {
  if (!(options.quantum_scale > 0 && options.quantum_scale < infinity)) {
    throw ModelError({}, fmt::format("the scale of the quanta must be greater than zero, not {}",
                                     options.quantum_scale));
  }
  for (const std::string& name : to_keep_apart) kept_apart[name] = &model.add<InputMark>(name);
  check_quanta(options.quantisation, {}, "");
  check_quanta(description.quantisation, description.place, "");
  for (const Description::Quantised& given : description.quantised) {
    check_quanta(given.settings, given.place, fmt::format(" of '{}'", given.name));
    Own& own = own_settings_[given.name];
    own = {given.settings.over(own.settings), given.place};
  }
}

Integrator& Elaboration::add_integrator(const std::string& name, double start,
                                        IntegratorSettings scale, double factor) {
  Quantisation settings = description.quantisation;
  if (const auto own = own_settings_.find(name); own != own_settings_.end()) {
    settings = own->second.settings.over(settings);
    own->second.used = true;
  }
  settings = options.quantisation.over(settings);
  if (!std::isfinite(start)) {
    throw ModelError(names.place_of(name),
                     fmt::format("the initial value of '{}' is not a finite number", name));
  }
  scale.method = settings.method.value_or(Method{});
  scale.quantum = options.quantum_scale * settings.quantum.value_or(0) / factor;
  scale.relative =
      options.quantum_scale *
      settings.relative.value_or(settings.quantum ? 0 : Integrator::default_relative(scale.method));
  if (scale.quantum == 0 && scale.relative < finest_useful_relative &&
      !std::exchange(has_warned_of_rounding_, true)) {
    options.log.write(LogLevel::warning,
                      "a relative quantum of {} asks for more than rounding allows; below about {} "
                      "the result gets no better",
                      scale.relative, finest_useful_relative);
  }
  Integrator& integrator = model.add(name, Integrator::make(start, scale));
  states.push_back({&integrator, factor});
  if (scale.method == Method{}) automatic.push_back(&integrator);
  return integrator;
}

void Elaboration::check_settings_were_used() const {
  for (const Description::Quantised& given : description.quantised) {
    if (own_settings_.at(given.name).used) continue;
    std::vector<std::string> known;
    for (const State& state : states) known.push_back(state.integrator->name());
    throw ModelError(given.place,
                     fmt::format("'{}' is not a state or a store, so it has no quantum{}",
                                 given.name, suggestion(given.name, known)));
  }
}

}  // namespace rpdevs::elaborate
