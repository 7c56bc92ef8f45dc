// The parser's rules for the files that a model is made of.

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/rpd/parser.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::rpd {

namespace fs = std::filesystem;

void Parser::read_source(std::string_view source, const fs::path& file, const Place& place) {
  Tokens stream(source, place, token_count_);
  open_files_.push_back(identity_of(file));
  nested([&] {
    at_.tokens = &stream;
    while (!stream.at_file_end()) statement();
  });
  open_files_.pop_back();
}

fs::path Parser::identity_of(const fs::path& file) {
  std::error_code problem;
  fs::path identity = fs::weakly_canonical(file, problem);
  return problem ? file : identity;
}

std::string Parser::add_diagram(std::string_view name, std::string kind) {
  const fs::path file = text::file_beside(start_, name);
  if (text::lower_case(file.extension().string()) != ".pdm") {
    refuse(fmt::format("'{}' is not a .pdm file, so it cannot be declared like an element", name));
  }
  if (kind == name) kind = file.string();
  if (bond_kind(kind) != nullptr || syntax_.components.contains(kind) ||
      syntax_.diagrams.emplace(kind, file).first->second != file) {
    refuse(fmt::format("the kind '{}' exists already; write 'include \"{}\" as Name'", kind, name));
  }
  return kind;
}

void Parser::include() {
  const std::string name = tokens().text("a file's name");
  const fs::path file = text::file_beside(start_, name);
  if (tokens().at("as") || text::lower_case(file.extension().string()) == ".pdm") {
    add_diagram(name,
                tokens().accept("as") ? tokens().name("a kind's name") : file.stem().string());
    return;
  }
  const fs::path identity = identity_of(file);
  if (std::ranges::count(open_files_, identity) > 0) {
    refuse(fmt::format("circular include: '{}' includes itself{}", name,
                       open_files_.back() == identity ? "" : ", through this file"));
  }
  if (!included_.emplace(at_.block, identity).second) return;
  const std::string source = text::read_file(file, start_);
  included_bytes_ += source.size();
  if (included_.size() > limits::included_files || included_bytes_ > text::largest_file) {
    refuse(fmt::format("the includes are over the limit of {} files or {} MiB",
                       limits::included_files, text::largest_file >> 20));
  }
  read_source(source, file, text::place_of(file));
}

}  // namespace rpdevs::rpd
