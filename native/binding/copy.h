#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

namespace bdc::binding {

// Copies numbers, and says if all were finite. Floats go in pieces small enough to check while they
// are in cache: adding 1 to an exponent of all ones, and no other, carries into the sign bit.
template <class Cell>
bool copyChecking(Cell* to, const Cell* from, size_t count) {
  if constexpr (std::is_integral_v<Cell>) {
    std::copy_n(from, count, to);
    return true;
  } else {
    using Bits = std::conditional_t<sizeof(Cell) == 4, std::uint32_t, std::uint64_t>;
    constexpr size_t kPiece = 2048;
    constexpr Bits kSign = Bits{1} << (8 * sizeof(Bits) - 1);
    constexpr Bits kLowest = Bits{1} << (std::numeric_limits<Cell>::digits - 1);
    Bits carries = 0;
    for (size_t first = 0; first < count; first += kPiece) {
      const size_t end = std::min(first + kPiece, count);
      std::memcpy(to + first, from + first, (end - first) * sizeof(Cell));
      for (size_t i = first; i < end; i++) {
        Bits bits;
        std::memcpy(&bits, from + i, sizeof bits);
        carries |= (bits & (kSign - kLowest)) + kLowest;
      }
    }
    return carries < kSign;
  }
}

}  // namespace bdc::binding
