#include "rpdevs/tools/pictures/picture_file.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/program.hpp"

namespace rpdevs::tools {
namespace {

std::string picture_format(const std::string& path, const std::vector<std::string>& sources) {
  std::string extension = extension_of(path);
  if (extension == "png" || extension == "svg" || extension == "pdf") return extension;
  if (path == "-" || std::ranges::count(sources, extension) > 0) return "";
  throw UsageError(fmt::format("cannot tell the format of '{}'; end it in .png, .svg, .pdf or .{}",
                               path, sources.front()));
}

// The same input is to give the same bytes. Blanks keep the offsets in the PDF's index valid.
void blank_creation_date(std::string& pdf) {
  const std::size_t start = pdf.rfind("/CreationDate (");
  const std::size_t end = pdf.find(')', start);
  if (end != std::string::npos) pdf.replace(start, end + 1 - start, end + 1 - start, ' ');
}

}  // namespace

PictureFile::PictureFile(const std::string& path, const std::vector<std::string>& source_extensions)
    : format_(picture_format(path, source_extensions)), file_(path) {}

void PictureFile::write(std::vector<std::string> words, std::string_view package,
                        const std::string& source) {
  std::string picture = format_.empty() ? source : output_of(std::move(words), package, source);
  if (format_ == "pdf") blank_creation_date(picture);
  file_.write(picture);
}

}  // namespace rpdevs::tools
