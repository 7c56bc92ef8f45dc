#include "rpdevs/atomics/sliding/hold.hpp"

namespace rpdevs {
namespace {

// Of the distance's size. The states ripple by about as much.
constexpr double widest_hysteresis = 1e-4;
// Several surfaces find their modes by trial, one at a time. More tries than this are a cycle.
constexpr int most_false_starts = 8;
constexpr double widening = 4;
// A share of the free effect or rate that is only rounding.
constexpr double negligible_share = 1e-7;
// What the free motion covers in this share of the time unit is taken for drift at first.
constexpr double least_drift = 1e-10;

double half_width(const Formula::Latitude& latitude) { return (latitude.high - latitude.low) / 2; }

}  // namespace

Hold::Hold(const Instant& now, Contact first, ConstraintSolver& solver, double tolerance,
           Report changed)
    : first_(first),
      solver_(solver),
      tolerance_(tolerance),
      least_span_(1e-3 * now.time_unit()),
      changed_(std::move(changed)) {
  surface_.outputs = {solver.new_output(now)};
}

bool Hold::has(const Contact& contact) const {
  const auto is_it = [&](const Contact& one) { return one.is(contact); };
  return std::ranges::any_of(surface_.contacts, is_it) || std::ranges::any_of(companions_, is_it);
}

void Hold::list_constraints(std::vector<const Constraint*>& into) const {
  if (stage_ == Stage::free) return;
  if (rest_ == nullptr || rest_->pivots.empty()) into.push_back(&surface_);
  if (rest_ != nullptr) into.push_back(rest_);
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
  if (contact.guard->works_switch()) return release(now, surface_.side);
  contact.guard->relax(now, {contact.threshold, &solver_.out(surface_.outputs[0]), sense});
}

void Hold::take_along(const Instant& now, Hold& other) {
  for (const Contact& contact : std::exchange(other.surface_.contacts, {})) {
    contact.guard->relax(now, {contact.threshold});
    companions_.push_back(contact);
  }
  other.rest_ = nullptr;
  other.stage_ = Stage::free;
}

void Hold::end_grouping(const Instant& now, const Targets& targets_of) {
  stage_ = Stage::grouped;
  std::vector<Rest::Target> targets;
  for (const Contact& contact : surface_.contacts) {
    contact.guard->relax(now,
                         {contact.threshold, &solver_.out(surface_.outputs[0]), contact.sense()});
    for (const Rest::Target& target : targets_of(*contact.guard)) {
      const bool is_new =
          std::ranges::find(targets, target.reset, &Rest::Target::reset) == targets.end();
      if (is_new && target.rule->fired_at >= caught_since_) targets.push_back(target);
    }
  }
  if (targets.empty()) return;
  const auto known = std::ranges::find_if(rests_, [&](const Rest& rest) {
    return std::ranges::equal(rest.targets, targets, {}, &Rest::Target::rule, &Rest::Target::rule);
  });
  rest_ = known != rests_.end() ? &*known : &rests_.emplace_back(std::move(targets));
  while (rest_->outputs.size() < rest_->targets.size() + 2)
    rest_->outputs.push_back(solver_.new_output(now));
  rest_->pivots.clear();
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

// The thresholds of the condition that were crossed along with this one are at zero too. They are
// held where the reset would fire, and this one where it would not.
bool Hold::begin_rest(const Instant& now) {
  const Rest::Target& target = rest_->targets[0];
  const auto cause =
      std::ranges::find(surface_.contacts, target.rule->when.source(),
                        [](const Contact& one) -> SignalSource* { return &one.guard->out(); });
  Guard& guard = *cause->guard;
  for (std::size_t k = 0; k < guard.thresholds(); ++k) {
    const Contact other{&guard, k};
    if (!has(other) && !other.latitude().is_held &&
        (other.is_near() || (!is_bystander_ && other.record().entered_at() >= caught_since_)))
      companions_.push_back(other);
  }
  const auto fires_on = [&](int side) {
    return guard.value_with(cause->threshold, side) != 0 &&
           guard.value_with(cause->threshold, -side) == 0;
  };
  for (const Contact& other : companions_) keep(now, other, other.record().side());
  for (const Contact& other : companions_) {
    if (other.guard == &guard && !fires_on(1) && !fires_on(-1))
      keep(now, other, -other.record().side());
  }
  if (!fires_on(1) && !fires_on(-1)) return false;
  surface_.side = (fires_on(1) ? -1 : 1) * cause->sense();
  cause_ = *cause;
  return rest_->examine(now, solver_, first_, surface_.side);
}

void Hold::drop_rest(const Instant& now) {
  if (stage_ == Stage::rests) cause_.guard->require_firing({});
  for (const Contact& other : std::exchange(companions_, {})) {
    const double distance = other.distance();
    other.guard->set_latitude(now, other.threshold, {},
                              distance > 0   ? 1
                              : distance < 0 ? -1
                                             : other.record().side());
  }
  for (std::size_t k = 0; rest_ != nullptr && k < rest_->targets.size(); ++k)
    rest_->targets[k].reset->drop_reaction(now, solver_.out(rest_->outputs[k]));
  rest_ = nullptr;
}

void Hold::examine(const Instant& now) {
  const auto can_relax = [](const Contact& one) {
    return !one.guard->works_switch() && one.guard->is_additive();
  };
  const std::vector<double> slopes = std::ranges::all_of(surface_.contacts, can_relax)
                                         ? effects(now, false)
                                         : std::vector<double>();
  // Both sides must lead into the surface.
  const auto effect = std::ranges::find_if(slopes, [](double slope) { return slope != 0; });
  const int degree =
      effect != slopes.end() && *effect < 0 ? static_cast<int>(effect - slopes.begin()) : 0;
  // Against a stop with friction either may hold the body, so they are tried in turn.
  const bool is_thrown_off = rest_ != nullptr && degree != 1 &&
                             std::abs(first_.guard->gap(first_.threshold).distance.c[1]) >
                                 widening * first_.record().speed();
  if (is_thrown_off)
    return drop_rest(now), release(now, heading(first_.guard->gap(first_.threshold).distance.c));
  const bool rests = (degree != 1 || false_starts_ % 2 == 0) && rest_ != nullptr && begin_rest(now);
  const bool only_fires = std::ranges::all_of(
      surface_.contacts, [](const Contact& one) { return one.guard->only_fires(); });
  if (!rests) drop_rest(now);
  if (!rests && degree == 0 &&
      (is_bystander_ || (only_fires && false_starts_ <= most_false_starts)))
    return let_go(now);
  if (!rests && (degree == 0 || false_starts_ > most_false_starts)) return refuse(now);
  stage_ = Stage::examined;
  surface_.is_examined = true;
  if (rests) {
    for (const Contact& contact : surface_.contacts) {
      contact.guard->relax(now, {contact.threshold});
      keep(now, contact, contact.sense() * surface_.side);
    }
    for (std::size_t k = 0; k < rest_->targets.size(); ++k)
      rest_->targets[k].reset->add_reaction(now, solver_.out(rest_->outputs[k]));
    return;
  }
  has_company_ = true;
  effect_ = *effect;
  surface_.is_implied = degree == 1 && solver_.holds_others() &&
                        !(effects(now, true)[0] < negligible_share * effect_);
  surface_.degree = surface_.is_implied ? 0 : degree;
  const double speed = std::abs(first_.guard->gap(first_.threshold).distance.c[1]);
  if (degree == 2)
    surface_.damping = std::max(speed / half_width(first_.latitude()), 100 / now.horizon());
}

void Hold::watch(const Instant& now, std::size_t which, std::size_t output, Tape::Range range,
                 RangeWatch::Report report) {
  while (watches_.size() <= which) watches_.emplace_back(now, *first_.guard, !watches_.empty());
  watches_[which].watch(now, &solver_.out(output), range, std::move(report));
}

void Hold::saturate(const Instant& now, int side) {
  for (RangeWatch& one : watches_) one.watch(now, nullptr);
  stage_ = Stage::saturated;
  surface_.side = side;
  surface_.is_implied = false;
  may_return_ = std::exchange(surface_.degree, 0) == 1;
  changed_(now, true);
}

void Hold::reopen(const Instant& now) {
  for (RangeWatch& one : watches_) one.watch(now, nullptr);
  stage_ = Stage::grouped;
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
  if (rest_ == nullptr) {
    stage_ = Stage::slides;
    return watch(now, 0, surface_.outputs[0], {-1, 1}, std::bind_front(&Hold::saturate, this));
  }
  stage_ = Stage::rests;
  cause_.guard->require_firing({{cause_.threshold, -cause_.sense() * surface_.side}});
  const auto lift_off = [this](const Instant& at, int /*side*/) { release(at, surface_.side); };
  const std::size_t pivot = rest_->pivots[0];
  const double reaction = solver_.out(rest_->outputs[pivot]).provided_segment(now.time()).c[0];
  const double jump = 64 * rest_->targets[pivot].state().uncertainty(now.time()) +
                      least_drift * now.time_unit() * std::abs(reaction) + smallest_size;
  const double least = rest_->pivot_size / widening;  // as the normal of a curved floor turns away
  watch(now, 0, rest_->outputs[pivot],
        rest_->push > 0 ? Tape::Range{0, infinity} : Tape::Range{-infinity, 0}, lift_off);
  watch(now, 1, rest_->jump_output(), {-jump, jump}, lift_off);
  watch(now, 2, rest_->pivot_output(),
        least > 0 ? Tape::Range{least, infinity} : Tape::Range{-infinity, least}, lift_off);
}

void Hold::end(const Instant& now) {
  is_confirmed_ = false;
  if (!is_bystander_)
    false_starts_ = now.time() - since_ <= 16 * shortest_step(now) ? false_starts_ + 1 : 0;
  drop_rest(now);
  for (RangeWatch& one : watches_) one.watch(now, nullptr);
  for (const Contact& contact : std::exchange(surface_.contacts, {})) {
    contact.guard->relax(now, {contact.threshold});
    contact.record().set_out(now.time(), contact.guard->gap(contact.threshold).side);
  }
  changed_(now, std::exchange(stage_, Stage::free) >= Stage::slides);
}

// The motion leaves at a tangent, and may be a little on the wrong side, so the threshold gets some
// hysteresis. But a reset must fire whenever the motion goes its way. Its threshold is moved there.
void Hold::set_free(const Instant& now, const Contact& contact, int side, double width) const {
  Guard& guard = *contact.guard;
  const double distance = contact.gain * first_.distance();
  width *= std::abs(contact.gain);
  side *= contact.sense();
  if (guard.only_fires()) {
    const int firing = (guard.value_with(contact.threshold, 1) != 0 ? 1 : 0) -
                       (guard.value_with(contact.threshold, -1) != 0 ? 1 : 0);
    const double level = firing * (std::max(firing * distance, 0.0) + width);
    return guard.set_latitude(now, contact.threshold, {level, level}, firing != 0 ? -firing : side);
  }
  const double level = -side * (std::max(-side * distance, 0.0) + width);
  const auto [low, high] = std::minmax({level, side * width});
  guard.set_latitude(now, contact.threshold, {low, high}, side);
}

void Hold::release(const Instant& now, int side) {
  if (false_starts_ == 0) hysteresis_ = 0;
  if (is_confirmed_)
    now.log().write(LogLevel::info, "at time {:.12g}, {} {} the threshold", now.time(),
                    listed(names()), names().size() == 1 ? "leaves" : "leave");
  for (const Contact& contact : surface_.contacts) {
    if (side != 0) {
      set_free(now, contact, side, first_.record().error());
    } else {
      contact.guard->set_latitude(now, contact.threshold, {},
                                  contact.gain * first_.distance() > 0 ? 1 : -1);
    }
  }
  end(now);
}

bool Hold::is_near() const {
  return has_company_ && !first_.latitude().is_held && first_.is_near();
}

// A distance that has never been anything has only its speed to go by.
double Hold::widest() const {
  return widest_hysteresis *
         std::max(first_.record().scale(), least_span_ * first_.record().speed());
}

bool Hold::can_widen() const {
  return std::min(hysteresis_, half_width(first_.latitude())) <= widest() / 2;
}

void Hold::refuse(const Instant& now) {
  if (rest_ != nullptr) {
    throw SimulationError(
        now.time(), names(),
        "its resets accumulate at this time (Zeno behaviour), and no reaction along their "
        "jumps holds it on the threshold, or no single one");
  }
  const CrossingRecord& record = first_.record();
  const double least = record.error() + smallest_size;
  hysteresis_ = std::max(least, std::min(widening * hysteresis_, widest()));
  if (hysteresis_ > 1e3 * least && !std::exchange(has_warned_, true)) {
    now.log().write(
        LogLevel::warning,
        "at time {:.6g}, {} would switch infinitely fast, and no one value between the two sides "
        "keeps the motion on the threshold. It is followed by switching with a hysteresis of up to "
        "{:.2g}; give it one of your own to choose that",
        now.time(), listed(names()), widest());
  }
  for (const Contact& contact : surface_.contacts)
    set_free(now, contact, surface_.side, hysteresis_);
  end(now);
}

void Hold::note_stray(const Instant& now, const Contact& contact) {
  if (stage_ < Stage::slides) return;
  if (!contact.guard->is_additive() || contact.guard->cannot_fire())
    return release(now, surface_.side);
  const Formula::Latitude latitude = contact.latitude();
  const double band = half_width(latitude), centre = latitude.low + band;
  const Formula::Gap gap = contact.guard->gap(contact.threshold);
  const double drift = std::abs(gap.distance.c[0] - centre), slope = std::abs(gap.distance.c[1]);
  if (!(drift < 2 * band + widening * slope * shortest_step(now)))
    return release(now, 0);  // by a jump
  const CrossingRecord& record = contact.record();
  if (rest_ == nullptr &&
      band > 16 * tolerance_ * (record.scale() + 0.01 * now.horizon() * record.speed()))
    return release(now, 0);
  const double wider = widening * std::max(band, drift);
  contact.guard->set_latitude(now, contact.threshold, {centre - wider, centre + wider, true},
                              gap.side);
}

}  // namespace rpdevs
