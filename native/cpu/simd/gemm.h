#pragma once

#include "cpu/simd/tile.h"

namespace bdc::cpu::BDC_SIMD {

// One row's sums, in the order of a tile's. It is not worth packing b for.
template <class T>
void multiplyRow(Strided<T> a, Strided<T> b, size_t depth, size_t columns, Simd<T>* sums,
                 bool add) {
  constexpr size_t kCount = Simd<T>::kCount;
  Simd<T> own[kGemmVectors] = {};
  for (size_t k = 0; k < depth; k++, b.data += b.rowStride) {
    const Simd<T> x = a.data[k * a.columnStride];
#pragma GCC unroll 4
    for (size_t v = 0; v < kGemmVectors; v++) {
      if (v * kCount < columns)
        own[v] += x * Simd<T>::load(b.data + v * kCount, columns - v * kCount);
    }
  }
  for (size_t v = 0; v * kCount < columns; v++) sums[v] = add ? sums[v] + own[v] : own[v];
}

template <class T>
void gemm(const GemmTask<T>& task) {
  using Vector = Simd<T>;
  const size_t vectors = Vector::vectorsFor(task.columns);
  auto* panel = static_cast<Vector*>(scratch((kDepthStep + task.rows) * vectors * sizeof(Vector)));
  Vector* sums = panel + kDepthStep * vectors;

  Strided<T> a = task.a;
  Strided<T> b = task.b;
  for (size_t k = 0; k < task.depth; k += kDepthStep) {
    const size_t depth = least(kDepthStep, task.depth - k);
    if (task.rows == 1 && b.columnStride == 1) {
      multiplyRow(a, b, depth, task.columns, sums, k > 0);
    } else {
      pack(b, depth, task.columns, panel);
      contract<Product, kGemmVectors>(a, task.rows, panel, vectors, depth, sums, k > 0);
    }
    a.data += depth * a.columnStride;
    b.data += depth * b.rowStride;
  }

  for (size_t i = 0; i < task.rows; i++) {
    for (size_t j = 0; j < task.columns; j += Vector::kCount, sums++) {
      T* out = task.c + i * task.stride + j;
      Vector result = task.depth > 0 ? task.alpha * *sums : T{0};
      if (task.beta != 0) result += task.beta * Vector::load(out, task.columns - j);
      result.store(out, task.columns - j);
    }
  }
}

}  // namespace bdc::cpu::BDC_SIMD
