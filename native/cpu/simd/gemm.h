#pragma once

#include "cpu/simd/tile.h"

namespace bdc::cpu::BDC_SIMD {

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
    pack(b, depth, task.columns, panel);
    contract<Product, kGemmVectors>(a, task.rows, panel, vectors, depth, sums, k > 0);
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
