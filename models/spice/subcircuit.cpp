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

}  // namespace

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
