#include "rpdevs/models/spice/subcircuit.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::spice {
namespace {

Subcircuit& open_subcircuit(Subcircuit& enclosing, Cursor& cursor) {
  const Place place = cursor.place();
  const std::string name(cursor.word("the subcircuit's name"));
  const auto [entry, is_new] = enclosing.subcircuits.try_emplace(text::lower_case(name));
  Subcircuit& opened = entry->second;
  if (!is_new)
    throw ModelError(place, fmt::format("subcircuit '{}' is already defined at {}", name,
                                        to_string(opened.place)));
  opened = {&enclosing, name, place};
  cursor.accept('(');
  while (!cursor.at_end() && !cursor.at_assignment() && !cursor.accept("params:")) {
    if (!cursor.accept(')')) opened.pins.push_back(text::lower_case(cursor.word("a node")));
  }
  opened.parameters.push_back(cursor);
  return opened;
}

void take_outputs(Cursor& cursor, Netlist& netlist) {
  for (const std::string_view analysis : {"ac", "dc", "noise", "op"}) {
    if (Cursor(cursor).accept(analysis))
      cursor.refuse("only the transient analysis is supported; write '.print tran'");
  }
  cursor.accept("tran");
  if (!cursor.accept("all")) netlist.outputs.push_back(cursor);
}

template <typename Definition>
const Definition& definition_at(Cursor& cursor, const Subcircuit& user,
                                std::map<std::string, Definition> Subcircuit::*table,
                                std::string_view what) {
  const Cursor start = cursor;
  const std::string name = text::lower_case(cursor.word(fmt::format("a {}'s name", what)));
  for (const Subcircuit* scope = &user; scope != nullptr; scope = scope->enclosing) {
    if (const auto found = (scope->*table).find(name); found != (scope->*table).end())
      return found->second;
  }
  std::vector<std::string> known;
  for (const Subcircuit* scope = &user; scope != nullptr; scope = scope->enclosing) {
    for (const auto& row : scope->*table) known.push_back(row.first);
  }
  start.refuse(fmt::format("unknown {} '{}'{}", what, start.peek(), suggestion(name, known)));
}

// A subcircuit that contains itself, or lies too deep, counts as empty: expanding it says so.
Extent extent_of(const Subcircuit& definition, std::map<const Subcircuit*, Extent>& known,
                 std::size_t depth) {
  const auto [entry, is_new] = known.try_emplace(&definition);
  if (!is_new || depth > limits::nesting) return entry->second;
  Extent sum;
  for (const Card* card : definition.devices) {
    const Cursor start(*card);
    sum.add({1, start.rest().size()}, start);
    if (!start.rest().starts_with('x') && !start.rest().starts_with('X')) continue;
    Cursor cursor = start;
    cursor.word("a device's name");
    sum.add(extent_of(definition.subcircuit_at(words_of_call(cursor).back()), known, depth + 1),
            start);
  }
  return entry->second = sum;
}

}  // namespace

Cursor Subcircuit::model_at(Cursor& cursor) const {
  return definition_at(cursor, *this, &Subcircuit::models, "model");
}

const Subcircuit& Subcircuit::subcircuit_at(Cursor& cursor) const {
  return definition_at(cursor, *this, &Subcircuit::subcircuits, "subcircuit");
}

std::vector<Cursor> words_of_call(Cursor& cursor) {
  std::vector<Cursor> words;
  for (cursor.accept('('); !cursor.at_end() && !cursor.at_assignment() && !cursor.accept("params:");
       cursor.accept(')')) {
    words.push_back(cursor);
    cursor.word("a node");
  }
  if (words.empty()) cursor.expected("nodes and a subcircuit's name");
  return words;
}

void Extent::add(const Extent& more, const Cursor& culprit) {
  cards += more.cards;
  bytes += more.bytes;
  if (cards <= limits::netlist_cards && bytes <= limits::netlist_bytes) return;
  culprit.refuse(fmt::format(
      "with its subcircuits expanded, the netlist is over the limit of {} cards or {} MB",
      limits::netlist_cards, limits::netlist_bytes / 1'000'000));
}

Extent least_extent(const Subcircuit& top) {
  std::map<const Subcircuit*, Extent> known;
  return extent_of(top, known, 0);
}

void sort_cards(const Deck& deck, Netlist& netlist, std::vector<std::string>& warnings) {
  std::vector<Subcircuit*> open{&netlist.top};
  for (const Card& card : deck.cards) {
    Subcircuit& current = *open.back();
    Cursor cursor(card);
    const Cursor start = cursor;
    if (!cursor.rest().starts_with('.')) {
      current.devices.push_back(&card);
      continue;
    }
    const std::string command = text::lower_case(cursor.word("a command"));
    if (command == ".subckt") {
      if (open.size() > limits::nesting)
        start.refuse(
            fmt::format("subcircuits are nested over the limit of {} levels", limits::nesting));
      open.push_back(&open_subcircuit(current, cursor));
    } else if (command == ".ends") {
      if (open.size() == 1) start.refuse("this .ends closes no .subckt");
      open.pop_back();
    } else if (command == ".param") {
      current.parameters.push_back(cursor);
    } else if (command == ".model") {
      const std::string name = text::lower_case(cursor.word("the model's name"));
      if (!current.models.emplace(name, cursor).second)
        start.refuse(fmt::format("model '{}' is defined twice", name));
    } else if (command == ".ic") {
      current.initial_conditions.push_back(cursor);
    } else if (command == ".global") {
      while (!cursor.at_end())
        netlist.global_nodes.push_back(text::lower_case(cursor.word("a node")));
    } else if (command == ".tran") {
      if (netlist.transient) start.refuse("the netlist has a .tran already");
      netlist.transient = cursor;
    } else if (command == ".print" || command == ".plot" || command == ".probe" ||
               command == ".save") {
      take_outputs(cursor, netlist);
    } else if (command == ".options" || command == ".option" || command == ".opt" ||
               command == ".nodeset" || command == ".width" || command == ".temp" ||
               command == ".op") {
      warn(warnings, start.place(), fmt::format("{} has no effect here", command));
    } else if (command != ".backanno") {
      start.refuse(
          fmt::format("'{}' is not supported; the commands are .tran, .print, .param, .subckt, "
                      ".model, .ic, .global and .include",
                      start.peek()));
    }
  }
  if (open.size() > 1)
    throw ModelError(open.back()->place,
                     fmt::format("subcircuit '{}' has no .ends", open.back()->name));
}

}  // namespace rpdevs::spice
