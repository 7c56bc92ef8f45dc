#include "rpdevs/atomics/sliding/hold.hpp"

namespace rpdevs {
namespace {

// More holds than this that end in the instant in which they began are a cycle.
constexpr int most_false_starts = 8;
// A share of the free effect or rate that is only rounding.
constexpr double negligible_share = 1e-7;
// Of what an offset of a few quanta does: a jump this small is none.
constexpr double vanishing_share = 1e-2;
// Of the time unit: a held state is at least as large as its forces would make it in that time.
constexpr double held_size_share = 1e-9;
}  // namespace

Hold::Hold(const Instant& now, Contact first, ConstraintSolver& solver, double tolerance,
           Report changed)
    : first_(first),
      solver_(solver),
      tolerance_(tolerance),
      least_span_(1e-3 * now.time_unit()),
      changed_(std::move(changed)),
      surface_{solver.new_output(now), solver.new_output(now)},
      mixture_(solver, solver.out(surface_.outputs[0])) {}

bool Hold::switches() const {
  return std::ranges::any_of(surface_.contacts,
                             [](const Contact& one) { return one.guard->works_switch(); });
}

bool Hold::has(const Contact& contact) const {
  const auto is_it = [&](const Contact& one) { return one.is(contact); };
  return std::ranges::any_of(surface_.contacts, is_it) || std::ranges::any_of(companions_, is_it);
}

void Hold::list_constraints(std::vector<const Constraint*>& into) const {
  if (stage_ == Stage::free) return;
  if (rest_ == nullptr || rest_->pivots.empty()) into.push_back(&surface_);
  if (rest_ != nullptr) into.push_back(rest_);
  if (mixture_.is_active()) into.push_back(&mixture_);
}

std::vector<std::string> Hold::names() const {
  std::vector<std::string> names;
  if (rest_ != nullptr) {
    for (const Rest::Target& target : rest_->targets) names.push_back(target.state().name());
  } else {
    for (const Contact& contact : surface_.contacts) names.push_back(contact.guard->name());
  }
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

std::string Hold::description() const {
  return fmt::format(
      "{} {}{} on a threshold{}", listed(names()), rest_ != nullptr ? "rest" : "slide",
      names().size() == 1 ? "s" : "",
      surface_.is_implied ? " that others imply, so the switched values are not unique" : "");
}

// The latitude starts narrow, so that a jump off the surface is seen, and grows with the drift.
void Hold::keep(const Instant& now, const Contact& contact, int side) const {
  const CrossingRecord& record = contact.record();
  const double band = 2 * record.error() + tolerance_ * record.scale() +
                      least_drift * now.time_unit() * record.speed() + smallest_size;
  const double centre = contact.distance();
  contact.guard->set_latitude(now, contact.threshold, {centre - band, centre + band, true}, side);
}

void Hold::begin(const Instant& now, bool is_bystander) {
  stage_ = Stage::caught;
  is_bystander_ = is_bystander;
  surface_.is_implied = false;
  since_ = now.time();
  caught_since_ = is_bystander ? first_.record().entered_at() : first_.record().since();
  hysteresis_ = std::min(hysteresis_, half_width(first_.latitude()));
  first_.level = first_.guard->level(first_.threshold);
  surface_.contacts = {first_};
  surface_.degree = 0;
  surface_.is_examined = false;
  surface_.side = first_.record().side();
  keep(now, first_, surface_.side);
}

void Hold::absorb(const Instant& now, Hold& other, double gain) {
  Contact contact = other.first_;
  contact.gain = gain;
  const int sense = contact.sense();
  surface_.contacts.push_back(contact);
  other.surface_.contacts.clear();
  other.stage_ = Stage::free;
  other.has_company_ = has_company_ = true;
  caught_since_ = std::min(caught_since_, other.caught_since_);
  is_bystander_ = is_bystander_ && other.is_bystander_;
  keep(now, contact, sense * surface_.side);
  if (stage_ != Stage::slides) return;
  if (switches()) return release(now, surface_.side);
  contact.guard->relax(now, {contact.threshold, &solver_.out(surface_.outputs[0]), sense});
}

void Hold::end_grouping(const Instant& now, const Targets& targets_of) {
  stage_ = Stage::grouped;
  SignalOutput* const position = switches() ? nullptr : &solver_.out(surface_.outputs[0]);
  for (const Contact& contact : surface_.contacts)
    contact.guard->relax(now, {contact.threshold, position, contact.sense()});
  find_rest(now, targets_of);
}

// How the position acts on the distance and its first two derivatives, while all else stands still.
// Or on the first alone, while the other surfaces keep the motion on them.
std::vector<double> Hold::effects(const Instant& now, bool with_others) const {
  const auto list = [&](const ConstraintWriting& tape) {
    const Symbol distance = tape.distance_of(first_), rate = tape.rate_of(distance);
    return with_others ? std::vector{rate} : std::vector{distance, rate, tape.rate_of(rate)};
  };
  auto functions = solver_.functions(now, list, with_others ? &surface_ : nullptr);
  if (!functions) return {0};
  const SignalOutput& position = solver_.out(surface_.outputs[0]);
  return functions->slopes(
      [&](const SignalOutput& output) { return &output == &position ? 1 : 0; });
}

// A diode that is written as two resistances has no jump. But the derivatives read q, which is off
// the threshold, and so its position seems to have an effect. That vanishes on the threshold
// itself.
bool Hold::is_kink(const Instant& now) const {
  if (switches() || rest_ != nullptr) return false;
  auto functions = solver_.functions(now, [&](const ConstraintWriting& tape) {
    const Symbol distance = tape.distance_of(first_);
    return std::vector{distance, tape.rate_of(distance)};
  });
  if (!functions) return false;
  std::unordered_map<const Integrator*, double> shares;  // of a quantum: any direction will do
  const auto direction = [&](const SignalOutput& output) {
    const auto* const state = dynamic_cast<const Integrator*>(&output.owner());
    if (state == nullptr || state->method() == Method{}) return 0.0;
    const double share = 2 + std::sin(static_cast<double>(shares.size()));
    return state->quantum() * shares.try_emplace(state, share).first->second;
  };
  const SignalOutput& position = solver_.out(surface_.outputs[0]);
  const auto effect_after = [&](double step) {
    functions->move([&](const SignalOutput& output) { return step * direction(output); });
    return std::abs(
        functions->slopes([&](const auto& output) { return &output == &position ? 1 : 0; })[1]);
  };
  const double slope = functions->slopes(direction)[0];
  if (slope == 0) return false;
  const double on_threshold = effect_after(-functions->values()[0] / slope);
  return on_threshold < vanishing_share * effect_after(1);
}

// A state that has only ever been held at zero has no size, and its quantum would be far below the
// rounding of the forces on it.
void Hold::lend_size(const Instant& now, double free_rate) const {
  for (const auto& input : first_.guard->inputs()) {
    for (const auto& [output, weight] : input->row()) {
      const auto* const state = dynamic_cast<const Integrator*>(&output->owner());
      if (state == nullptr || state->scale() == nullptr) continue;
      const double size = held_size_share * now.time_unit() * free_rate / std::abs(weight);
      for (const double side : {-size, size})
        state->scale()->follow(state->value(now.time()) + side);
    }
  }
}

void Hold::examine(const Instant& now) {
  is_kink_ = is_kink(now);
  const auto is_additive = [](const Contact& one) { return one.guard->is_additive(); };
  const bool has_positions =
      switches() ? mixture_.is_active() : std::ranges::all_of(surface_.contacts, is_additive);
  const std::vector<double> slopes = has_positions ? effects(now, false) : std::vector<double>();
  // Both sides must lead into the surface.
  const auto effect = std::ranges::find_if(slopes, [](double slope) { return slope != 0; });
  int degree =
      effect != slopes.end() && *effect < 0 ? static_cast<int>(effect - slopes.begin()) : 0;
  if (degree == 2) {  // unless the effect on the first derivative vanishes only for the moment
    surface_.degree = degree;
    if (!solver_.has_equations(now)) degree = 0;
    surface_.degree = 0;
  }
  const bool is_thrown_off = rest_ != nullptr && degree != 1 &&
                             std::abs(first_.guard->gap(first_.threshold).distance.c[1]) >
                                 widening * first_.record().speed();
  if (is_thrown_off)
    return drop_rest(now), release(now, heading(first_.guard->gap(first_.threshold).distance.c));
  // Against a stop with friction either may hold the body, so they are tried in turn.
  const bool rests = (degree != 1 || false_starts_ % 2 == 0) && rest_ != nullptr && begin_rest(now);
  const bool only_fires = std::ranges::all_of(
      surface_.contacts, [](const Contact& one) { return one.guard->only_fires(); });
  if (!rests) drop_rest(now);
  if (!rests && degree == 0 &&
      (is_bystander_ || is_confirmed_ || (only_fires && false_starts_ <= most_false_starts)))
    return let_go(now);
  if (!rests && (degree == 0 || false_starts_ > most_false_starts)) return refuse(now);
  stage_ = Stage::examined;
  surface_.is_examined = true;
  if (rests) return add_reactions(now);
  if (degree == 1) lend_size(now, -*effect);
  has_company_ = true;
  effect_ = *effect;
  surface_.is_implied = degree == 1 && solver_.holds_others() &&
                        !(effects(now, true)[0] < negligible_share * effect_);
  surface_.degree = surface_.is_implied ? 0 : degree;
  const double speed = std::abs(first_.guard->gap(first_.threshold).distance.c[1]);
  if (degree == 2)
    surface_.damping = std::max(speed / half_width(first_.latitude()), 100 / now.horizon());
}

void Hold::watch(const Instant& now, std::size_t output, Tape::Range range, RangeWatch::Look look,
                 RangeWatch::Report report) {
  if (watching_ == watches_.size()) watches_.emplace_back(now, *first_.guard);
  watches_[watching_++].watch(now, &solver_.out(output), range, look, std::move(report));
}

void Hold::stop_watching(const Instant& now) {
  while (watching_ > 0) watches_[--watching_].watch(now, nullptr);
}

void Hold::saturate(const Instant& now, int side) {
  stop_watching(now);
  stage_ = Stage::saturated;
  surface_.side = side;
  surface_.is_implied = false;
  may_return_ = std::exchange(surface_.degree, 0) == 1;
  changed_(now, true);
}

void Hold::reopen(const Instant& now) {
  stop_watching(now);
  stage_ = Stage::grouped;
  has_lost_mode_ = false;
  surface_.is_examined = false;
  surface_.is_implied = surface_.is_implied || surface_.degree > 0;
  surface_.degree = 0;
}

bool Hold::saturate_if_beyond(const Instant& now) {
  const double position =
      solver_.out(surface_.outputs[0]).provided_segment(now.time()).value(now.time());
  if (rest_ != nullptr || !(std::abs(position) > 1 + negligible_share)) return false;
  return saturate(now, position > 0 ? 1 : -1), true;
}

bool Hold::is_led_back(double rate) const {
  return may_return_ && surface_.side * rate < negligible_share * effect_;
}

void Hold::confirm(const Instant& now) {
  if (!std::exchange(is_confirmed_, true))
    now.log().write(LogLevel::info, "at time {:.12g}, {}", now.time(), description());
  if (rest_ != nullptr) return watch_rest(now);
  stage_ = Stage::slides;
  using enum RangeWatch::Look;
  watch(now, surface_.outputs[0], {-1, 1}, closely, std::bind_front(&Hold::saturate, this));
  watch(now, surface_.outputs[1], {-infinity, 0}, closely,
        [this](const Instant& at, int /*side*/) { note_repulsion(at); });
  for (std::size_t k = 0; mixture_.is_active() && k < mixture_.ranges().size(); ++k) {
    watch(now, mixture_.output_of_condition(k), mixture_.ranges()[k], closely,
          [this](const Instant& at, int /*side*/) { has_lost_mode_ = true, changed_(at, true); });
  }
}

}  // namespace rpdevs
