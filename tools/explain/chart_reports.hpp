#pragma once

#include <span>
#include <string>

#include "rpdevs/models/grafcet/hoare.hpp"
#include "rpdevs/models/grafcet/verify.hpp"

namespace rpdevs::tools {

/// Throws ModelError if the model has no chart or is wrong, so that a misspelt name in a condition
/// is not taken for a signal of the plant.
void require_sound_charts(const Description& model);

std::string triples_as_text(std::span<const grafcet::HoareTriple> triples);
std::string triples_as_xml(std::span<const grafcet::HoareTriple> triples);
std::string triples_as_json(std::span<const grafcet::HoareTriple> triples);

std::string verdicts_as_text(std::span<const grafcet::Verdict> verdicts, std::size_t bound);

}  // namespace rpdevs::tools
