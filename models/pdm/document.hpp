#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/error.hpp"

/// PowerDEVS's model format.
namespace rpdevs::pdm {

constexpr std::ptrdiff_t most_lines = 5'000'000;
constexpr int deepest_nesting = 200;
constexpr std::uint32_t most_ports = 100'000;

struct Parameter {
  enum class Type : std::uint8_t { text, number, choice };  // Str, Val, Lst

  std::string name;
  Type type = Type::text;
  std::string value;  ///< of a choice, the chosen label
  Place place;        ///< where the value starts
};

/// One end of a line. Indexes count from 0 and have been checked.
struct LineEnd {
  enum class Kind : std::uint8_t { loose, input, output, boundary, junction };

  Kind kind = Kind::loose;
  std::uint32_t index = 0;  ///< of the child, boundary port or junction
  std::uint32_t port = 0;   ///< of the child
};

/// A line has no direction.
struct Line {
  LineEnd one, other;
  Place place;
};

/// An Inport or an Outport.
struct BoundaryPort {
  bool inward = true;
  std::uint32_t number = 0;  ///< as seen from outside, from 0
};

/// An Atomic or a Coupled section, without its drawing.
struct Block {
  bool coupled = false;
  std::string name;
  std::string path;  ///< as written
  std::uint32_t inputs = 0;
  std::uint32_t outputs = 0;
  std::vector<Parameter> parameters;
  Place place;

  std::vector<Block> children;
  std::vector<BoundaryPort> boundary;
  std::vector<Line> lines;
  std::uint32_t junctions = 0;
};

/// The root block of decoded text. Throws ModelError.
Block parse_document(std::string_view text, const Place& file);

/// The final time in the decoded text of a .stm file. Throws ModelError.
double parse_final_time(std::string_view text, const Place& file);

}  // namespace rpdevs::pdm
