#pragma once

#include "cpu/routines.h"
#include "cpu/simd/lanes.h"

// The register tile under GEMM, Gram matrices and kernel sums. Its right operand and its result
// are panels: a few vectors wide, with their rows packed end to end.

namespace bdc::cpu::BDC_SIMD {

// A tile's sums, one row of the panel and one broadcast must all fit in the registers.
#if defined(__AVX512F__) || defined(__aarch64__)
constexpr size_t kPanelVectors = 4;
constexpr size_t kTileSums = 24;
#elif defined(__AVX2__)
constexpr size_t kPanelVectors = 3;
constexpr size_t kTileSums = 12;
#else
constexpr size_t kPanelVectors = 2;
constexpr size_t kTileSums = 8;
#endif

// A matrix product's width is often a power of two or just under one, which panels of 3 would leave
// ragged.
constexpr size_t kGemmVectors = kPanelVectors / 2 * 2;

// Summing this many terms at a time keeps a panel in cache and the rounding error small.
constexpr size_t kDepthStep = 256;

struct Product {
  template <class V>
  BDC_INLINE static V of(V a, V b) {
    return a * b;
  }
};

struct SquaredDifference {
  template <class V>
  BDC_INLINE static V of(V a, V b) {
    return (a - b) * (a - b);
  }
};

// c(i) = Σₖ Pairing::of(a(i, k), b(k)), added to c if `add`, for as many whole tiles as fit in
// `rows` and then for lower tiles.
template <class Pairing, size_t Rows, size_t Vectors, class T>
BDC_INLINE void tiles(Strided<T> a, size_t rows, const Simd<T>* b, size_t depth, Simd<T>* c,
                      bool add) {
  for (; rows >= Rows; rows -= Rows, a.data += Rows * a.rowStride, c += Rows * Vectors) {
    Simd<T> sums[Rows * Vectors];
#pragma GCC unroll 24
    for (size_t i = 0; i < Rows * Vectors; i++) sums[i] = T{0};
#ifdef __AVX512F__  // narrower tiles gain nothing by it
#pragma GCC unroll 4
#endif
    for (size_t k = 0; k < depth; k++) {
#pragma GCC unroll 8
      for (size_t i = 0; i < Rows; i++) {
        const Simd<T> x = a.data[i * a.rowStride + k * a.columnStride];
#pragma GCC unroll 4
        for (size_t v = 0; v < Vectors; v++)
          sums[i * Vectors + v] += Pairing::of(x, b[k * Vectors + v]);
      }
    }
#pragma GCC unroll 24
    for (size_t i = 0; i < Rows * Vectors; i++) c[i] = add ? c[i] + sums[i] : sums[i];
  }
  if constexpr (Rows > 1)
    tiles<Pairing, (Rows > 4 ? 4 : Rows / 2), Vectors>(a, rows, b, depth, c, add);
}

// The same for panels of any width up to `Vectors`, and any depth above 0.
template <class Pairing, size_t Vectors = kPanelVectors, class T>
void contract(Strided<T> a, size_t rows, const Simd<T>* b, size_t vectors, size_t depth, Simd<T>* c,
              bool add) {
  if constexpr (Vectors > 1) {
    if (vectors < Vectors)
      return contract<Pairing, Vectors - 1>(a, rows, b, vectors, depth, c, add);
  }
  for (size_t k = 0; k < depth; k += kDepthStep, a.data += kDepthStep * a.columnStride) {
    tiles<Pairing, least(8, kTileSums / Vectors), Vectors>(
        a, rows, b + k * Vectors, least(kDepthStep, depth - k), c, add || k > 0);
  }
}

// `pack` for a matrix whose columns are contiguous, a square at a time, as a panel of so many
// `vectors`.
template <class T>
void packTransposing(Strided<T> b, size_t depth, size_t columns, Simd<T>* panel, size_t vectors) {
  constexpr size_t kCount = Simd<T>::kCount;
  for (size_t j = 0; j < vectors * kCount; j += kCount, panel++) {
    for (size_t k = 0; k < depth; k += kCount) {
      Simd<T> square[kCount];
      withLoader<T>(depth - k, [&](auto load) {
#pragma GCC unroll 16
        for (size_t i = 0; i < kCount; i++)
          square[i] = j + i < columns ? load(b.data + (j + i) * b.columnStride + k) : T{0};
      });
      transpose(square);
#pragma GCC unroll 16
      for (size_t i = 0; i < kCount; i++) {
        if (k + i < depth) panel[(k + i) * vectors] = square[i];
      }
    }
  }
}

// Packs `depth` rows and `columns` columns of b as a panel, padded with zeros.
template <class T>
void pack(Strided<T> b, size_t depth, size_t columns, Simd<T>* panel) {
  const size_t vectors = Simd<T>::vectorsFor(columns);
  if (b.columnStride != 1) return packTransposing(b, depth, columns, panel, vectors);
  for (size_t j = 0; j < columns; j += Simd<T>::kCount, panel++) {
    withLoader<T>(columns - j, [&](auto load) {
      for (size_t k = 0; k < depth; k++) panel[k * vectors] = load(b.data + k * b.rowStride + j);
    });
  }
}

// Writes a panel's columns as the rows of `out`, which is `columns` x `depth`.
inline void unpackTransposed(const Lanes* panel, size_t depth, size_t columns, float* out) {
  const size_t vectors = Lanes::vectorsFor(columns);
  for (size_t j = 0; j < columns; j += kLanes, panel++) {
    for (size_t k = 0; k < depth; k += kLanes) {
      Lanes square[kLanes];
#pragma GCC unroll 16
      for (size_t i = 0; i < kLanes; i++)
        square[i] = k + i < depth ? panel[(k + i) * vectors] : 0.0F;
      transpose(square);
#pragma GCC unroll 16
      for (size_t i = 0; i < kLanes; i++) {
        if (j + i < columns) square[i].store(out + (j + i) * depth + k, depth - k);
      }
    }
  }
}

}  // namespace bdc::cpu::BDC_SIMD
