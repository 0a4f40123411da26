#pragma once

#include <cstddef>

#include "core/real.h"

// The sizes that the host's plans and the device's kernels agree on.

namespace bdc::cuda {

constexpr unsigned kWarp = 32;
constexpr unsigned kThreads = 128;  // in a thread block

// A thread block takes pairs a tile at a time. Tiles are short on points, of which a class has few.
constexpr unsigned kTileSources = 64;
constexpr unsigned kTilePoints = 32;

// Up to this width, a gradient's running sums fit in registers. Wider rows go through cuBLAS.
constexpr unsigned kWidestFused = 64;

template <class T>
BDC_INLINE constexpr T divideUp(T a, unsigned b) {
  return (a + b - 1) / b;
}

BDC_INLINE constexpr unsigned least(unsigned a, unsigned b) { return a < b ? a : b; }

}  // namespace bdc::cuda
