#pragma once

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "core/tensor.h"
#include "cuda/channel.h"
#include "cuda/shape.h"

namespace bdc::cuda {

// Four floats that move in one instruction.
struct alignas(16) Quad {
  float at[4];
};

extern __shared__ Quad sharedMemory[];

// The thread block's shared memory, for which its Grid must have asked.
template <class Layout>
__device__ Layout& shared() {
  static_assert(sizeof(Layout) <= 48 * 1024, "more than every device gives without being asked");
  return *reinterpret_cast<Layout*>(sharedMemory);
}

// Grids are one-dimensional: x reaches 2³¹ - 1, where y and z stop at 65,535.
struct Grid {
  size_t blocks;
  size_t sharedBytes = 0;
  unsigned threads = kThreads;
};

template <class... Parameters, class... Arguments>
void launch(const Channel& channel, void (*kernel)(Parameters...), Grid grid,
            const Arguments&... arguments) {
  if (!std::in_range<int>(grid.blocks)) throw std::length_error("too many blocks for one launch");
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(static_cast<unsigned>(grid.blocks));
  config.blockDim = dim3(grid.threads);
  config.dynamicSmemBytes = grid.sharedBytes;
  config.stream = channel.stream();
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "launch a kernel");
}

// A grid for a kernel that calls `forEach`.
inline Grid gridFor(size_t count) {
  constexpr size_t kMostBlocks = 4096;
  return {.blocks = std::min(divideUp(count, kThreads), kMostBlocks)};
}

// Shares the indices below `count` among the grid's threads.
template <class Visit>
__device__ void forEach(size_t count, Visit visit) {
  const size_t stride = size_t{gridDim.x} * kThreads;
  for (size_t i = size_t{blockIdx.x} * kThreads + threadIdx.x; i < count; i += stride) visit(i);
}

// Calls `use` with the start of a tensor of either type.
template <class Use>
void withType(const Tensor& x, Use use) {
  return x.type == Type::float64 ? use(x.row<double>(0)) : use(x.row<float>(0));
}

}  // namespace bdc::cuda
