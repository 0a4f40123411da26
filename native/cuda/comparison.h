#pragma once

#include "core/operations.h"
#include "cuda/shape.h"

namespace bdc::cuda {

// A Comparison as the device sees it. Null means absent.
struct Sides {
  Kernel kernel;
  unsigned width;
  const float* sources;
  const float* points;
  const float* sourceNorms;
  const float* pointNorms;
};

// A factor of a kernel, with the squared norms that turn dot products into distances.
struct Comparison : Factor {
  Tensor sourceNorms;
  Tensor pointNorms;

  [[nodiscard]] bool wide() const { return sources.columns > kWidestFused; }

  // Whether cuBLAS supplies the dot products.
  [[nodiscard]] bool byDots() const { return wide() && !kernel.subtracts(); }

  // Writes a block's dot products to `out`, from element `offset` on.
  [[nodiscard]] Gemm dotsOf(const Block& block, const Tensor& out, size_t offset) const {
    return {
        .a = sources.block(block.sources.first, 0, block.sources.count, sources.columns),
        .b = points.block(block.points.first, 0, block.points.count, points.columns),
        .c = {out.buffer, out.type, out.offset + offset, block.sources.count, block.points.count},
        .transposeB = true};
  }

  [[nodiscard]] Sides sides() const {
    return {kernel,
            static_cast<unsigned>(sources.columns),
            sources.row(0),
            points.row(0),
            sourceNorms.row(0),
            pointNorms.row(0)};
  }
};

}  // namespace bdc::cuda
