#pragma once

#include "core/operations.h"
#include "cuda/channel.h"

namespace bdc::cuda {

// Repeats of a float32 product, with the elements from one repeat's operand to the next's.
struct Repeats {
  size_t count = 1;
  size_t a = 0;
  size_t b = 0;
  size_t c = 0;
};

// Queues a product, of depth 1 or more, on cuBLAS.
void multiply(const Channel& channel, const Gemm& gemm, Repeats repeats = {});

}  // namespace bdc::cuda
