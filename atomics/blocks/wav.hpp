#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <vector>

/// Sound files of one channel of 16-bit samples.
namespace rpdevs::blocks::wav {

constexpr double full_scale = 32767;
constexpr std::uint32_t most_samples = 1U << 27U;

struct Sound {
  double rate = 0;
  std::vector<std::int16_t> samples;
};

/// Throws std::invalid_argument.
Sound read(const std::filesystem::path& file);

/// What comes before the samples in a file.
std::array<char, 44> header(std::uint32_t rate, std::uint32_t samples);
/// Clipped to the range from -1 to 1.
std::array<char, 2> encoded(double value);

}  // namespace rpdevs::blocks::wav
