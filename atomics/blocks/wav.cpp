#include "rpdevs/atomics/blocks/wav.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <stdexcept>
#include <string_view>

#include <fmt/core.h>

namespace rpdevs::blocks::wav {
namespace {

constexpr std::uint32_t pcm = 1, extensible = 0xFFFE;

std::uint32_t little_endian(std::istream& in, unsigned bytes) {
  std::uint32_t value = 0;
  for (unsigned k = 0; k < bytes; ++k)
    value |= (static_cast<std::uint32_t>(in.get()) & 0xFFU) << (8 * k);
  return value;
}

std::string tag(std::istream& in) {
  std::string name(4, ' ');
  in.read(name.data(), 4);
  return name;
}

}  // namespace

Sound read(const std::filesystem::path& file) {
  const auto refuse = [&](std::string_view why) {
    return std::invalid_argument(fmt::format("'{}' {}", file.string(), why));
  };
  std::error_code error;
  if (!std::filesystem::is_regular_file(file, error)) throw refuse("is not a file");
  std::ifstream in(file, std::ios::binary);
  if (!in) throw refuse("cannot be opened");
  if (tag(in) != "RIFF" || !in.ignore(4) || tag(in) != "WAVE") throw refuse("is not a WAV file");

  Sound sound;
  while (true) {
    const std::string chunk = tag(in);
    const std::uint32_t size = little_endian(in, 4);
    if (!in) throw refuse("has no samples; it may have been cut short");
    const std::streampos end = in.tellg() + std::streamoff{size} + std::streamoff{size % 2};
    if (chunk == "fmt ") {
      const std::uint32_t format = little_endian(in, 2);
      const std::uint32_t channels = little_endian(in, 2);
      sound.rate = little_endian(in, 4);
      const std::uint32_t bits = little_endian(in.ignore(6), 2);
      if ((format != pcm && format != extensible) || channels != 1 || bits != 16) {
        throw refuse(fmt::format("has {} channel(s) of {} bits; save it as 16-bit mono PCM",
                                 channels, bits));
      }
    } else if (chunk == "data") {
      if (sound.rate == 0) throw refuse("has no sample rate");
      if (size / 2 > most_samples)
        throw refuse(fmt::format("has more than {} samples", most_samples));
      while (sound.samples.size() < size / 2) {
        sound.samples.push_back(static_cast<std::int16_t>(little_endian(in, 2)));
        if (!in) throw refuse("has been cut short");
      }
      return sound;
    }
    in.seekg(end);
  }
}

std::array<char, 44> header(std::uint32_t rate, std::uint32_t samples) {
  std::array<char, 44> bytes{};
  char* next = bytes.data();
  const auto word = [&](std::string_view letters) { next = std::ranges::copy(letters, next).out; };
  const auto number = [&](std::uint32_t value, unsigned size) {
    for (unsigned k = 0; k < size; ++k) *next++ = static_cast<char>(value >> (8 * k));
  };
  word("RIFF");
  number(36 + 2 * samples, 4);
  word("WAVEfmt ");
  number(16, 4);  // the size of this chunk
  number(pcm, 2);
  number(1, 2);  // channels
  number(rate, 4);
  number(2 * rate, 4);  // bytes a second
  number(2, 2);         // bytes a sample
  number(16, 2);        // bits a sample
  word("data");
  number(2 * samples, 4);
  return bytes;
}

std::array<char, 2> encoded(double value) {
  const auto sample =
      static_cast<std::uint16_t>(std::lround(std::clamp(value, -1.0, 1.0) * full_scale));
  return {static_cast<char>(sample), static_cast<char>(sample >> 8U)};
}

}  // namespace rpdevs::blocks::wav
