#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <string_view>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/hoare.hpp"
#include "rpdevs/models/grafcet/verify.hpp"
#include "rpdevs/models/read.hpp"
#include "rpdevs/models/rpd/write.hpp"
#include "rpdevs/models/simulation.hpp"
#include "rpdevs/models/text/table.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::fuzz {

/// A model may name other files. Those outside its own folder are none of a fuzzer's business.
inline bool leaves_its_folder(std::string_view text) {
  for (std::size_t slash = 0; (slash = text.find_first_of("/\\", slash)) != text.npos; ++slash) {
    const std::string_view before = text.substr(0, slash);
    const bool starts_a_path = before.find_last_of(" \t\"'=") + 1 == slash;
    if (before.ends_with("..") || (starts_a_path && text.substr(slash + 1, 1) > " ")) return true;
  }
  return false;
}

/// A model that looks up the table in `text`.
inline std::string model_of_table(std::string_view text) {
  const text::Table table = text::parse_table(text, text::place_of("input.csv"));
  const auto list = [&](const std::vector<double>& column) {
    if (column.size() != table.lines.size()) throw std::logic_error("a table is ragged");
    std::string items;
    for (const double value : column)
      items += fmt::format("{}{}", items.empty() ? "" : ", ", value);
    return items;
  };
  return fmt::format("state x = 0\nder x = table([{}], [{}], time)\nprobe x",
                     list(table.columns.at(0)), list(table.columns.back()));
}

/// Reads bytes in the format "rpd", "pdm", "cir" or "csv", elaborates them, and runs a few steps.
/// Returns whether all of that went through. Refusing is fine; any other exception is a fault.
inline bool exercise(const std::string& format, std::string_view bytes) {
  std::string written;
  try {
    const std::string text = text::decode(bytes, {});
    if (leaves_its_folder(text)) return false;
    const std::string folder = "tests/fuzz/seeds/" + format;
    const Description model = format == "csv" ? parse_model(model_of_table(text), "input.rpd")
                                              : parse_model(bytes, folder + "/input." + format);
    grafcet::hoare_triples(model);
    grafcet::verify(model, 20);
    Simulation simulation(model, {.until = model.until.value_or(1)});
    simulation.advance(simulation.until(), 200);
    simulation.probes();
    simulation.finish();
    written = rpd::write(model);
  } catch (const ModelError&) {
    return false;
  } catch (const SimulationError&) {
    return false;
  }
  parse_model(written, "written.rpd");  // what was accepted must read back
  return true;
}

}  // namespace rpdevs::fuzz
