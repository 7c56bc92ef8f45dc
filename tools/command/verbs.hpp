#pragma once

#include <array>
#include <string_view>

#include "rpdevs/tools/command/command_line.hpp"

namespace rpdevs::tools {

/// A verb has a file of its own, of which check.cpp is the shortest. Its function returns the exit
/// status; `main` turns ModelError, SimulationError and those of tools/io/failure.hpp into theirs.
struct Verb {
  std::string_view name;
  int (*perform)(CommandLine& line);
  std::string_view summary;
};

int run_verb(CommandLine& line);
int check_verb(CommandLine& line);
int explain_verb(CommandLine& line);
int draw_verb(CommandLine& line);
int compare_verb(CommandLine& line);
int tune_verb(CommandLine& line);
int sweep_verb(CommandLine& line);
int hoare_verb(CommandLine& line);
int verify_verb(CommandLine& line);
int convert_verb(CommandLine& line);
int blocks_verb(CommandLine& line);

inline constexpr std::array verbs{
    Verb{"run", run_verb, "Simulate a model"},
    Verb{"check", check_verb, "Validate a model without running it"},
    Verb{"explain", explain_verb, "Show a mode's causality, state equations and matrices"},
    Verb{"draw", draw_verb, "Draw the bond graph, the Grafcet or the block diagram"},
    Verb{"compare", compare_verb, "Compare methods and quanta by their work and their error"},
    Verb{"tune", tune_verb, "Find the cheapest method and quanta that meet an error"},
    Verb{"sweep", sweep_verb, "Run a model for many values of its parameters"},
    Verb{"hoare", hoare_verb, "List the Hoare triples of a model's Grafcets"},
    Verb{"verify", verify_verb, "Search a model's Grafcets for faults, whatever the plant does"},
    Verb{"convert", convert_verb, "Write a model as .rpd or as .pdm"},
    Verb{"blocks", blocks_verb, "List the library of blocks, or describe one"},
};

}  // namespace rpdevs::tools
