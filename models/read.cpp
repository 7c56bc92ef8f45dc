#include "rpdevs/models/read.hpp"

#include <fmt/core.h>

#include "rpdevs/models/pdm/read.hpp"
#include "rpdevs/models/rpd/read.hpp"
#include "rpdevs/models/spice/read.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs {
namespace {

using Reader = Description (*)(std::string_view, const std::filesystem::path&, const ReadOptions&);

Description read_rpd(std::string_view source, const std::filesystem::path& file,
                     const ReadOptions& options) {
  return rpd::read(source, file, options, pdm::read_part);
}

Reader reader_for(const std::filesystem::path& file) {
  const std::string extension = text::lower_case(file.extension().string());
  if (extension == ".rpd") return read_rpd;
  if (extension == ".pdm") return pdm::read;
  if (extension == ".cir" || extension == ".sp" || extension == ".net" || extension == ".spice")
    return spice::read;
  throw ModelError(text::place_of(file),
                   fmt::format("the extension '{}' names no format; a model is a .rpd file, a .pdm "
                               "file, or a SPICE netlist (.cir, .sp, .net)",
                               extension));
}

}  // namespace

Description read_model(const std::filesystem::path& file, const ReadOptions& options) {
  const std::string source = text::read_file(file);
  return reader_for(file)(source, file, options);
}

Description parse_model(std::string_view text, const std::filesystem::path& file,
                        const ReadOptions& options) {
  return reader_for(file)(text::decode(text, text::place_of(file)), file, options);
}

}  // namespace rpdevs
