#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace rpdevs {

/// Makes the low bits depend on all the others, as an open hash table needs.
inline std::uint64_t spread_bits(std::uint64_t bits) {
  constexpr std::uint64_t golden = 0x9e3779b97f4a7c15U;
  bits = (bits ^ bits >> 32) * golden;
  bits = (bits ^ bits >> 29) * golden;
  return bits ^ bits >> 32;
}

struct AddressHash {
  std::size_t operator()(const void* address) const {
    return spread_bits(reinterpret_cast<std::uintptr_t>(address));
  }
};

/// FNV-1a, which is quick on short names.
struct TextHash {
  std::size_t operator()(std::string_view text) const {
    std::uint64_t hash = 0xcbf29ce484222325U;
    for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3U;
    return hash ^ hash >> 32;
  }
};

}  // namespace rpdevs
