#include "cuda/cuda_backend.h"
#include "cuda/reduce.cuh"

namespace bdc::cuda {
namespace {

// The rows of L⁻¹ found so far. The extra column spreads a column over the banks.
using Inverse = double[kWarp][kWarp + 1];

// One warp, a lane to a column. Row i of L comes from the rows of L⁻¹ above it, and then gives row
// i of L⁻¹.
__global__ void invertFactor(double* a, unsigned size, size_t stride) {
  auto& inverse = shared<Inverse>();
  const unsigned lane = threadIdx.x;
  for (unsigned i = 0; i < size; i++) {
    double* row = a + i * stride;
    double entry = 0;  // L(i, lane)
    for (unsigned k = 0; lane < i && k <= lane; k++) entry += inverse[lane][k] * row[k];
    const double pivot = row[i] - acrossWarp(entry * entry);

    double sum = lane == i ? 1 : 0;
    for (unsigned j = 0; j < i; j++) {
      const double factor = __shfl_sync(kAllLanes, entry, static_cast<int>(j));
      if (j >= lane) sum -= factor * inverse[j][lane];
    }
    inverse[i][lane] = sum / ::sqrt(pivot);
    __syncthreads();
    if (lane < size) row[lane] = inverse[i][lane];
  }
}

}  // namespace

void CudaBackend::invertCholeskyBlock(const Tensor& a) {
  static_assert(kCholeskyBlock <= kWarp);
  queue([a](const Channel& channel) {
    launch(channel, invertFactor, {1, sizeof(Inverse), kWarp}, a.row<double>(0),
           static_cast<unsigned>(a.rows), a.stride);
  });
}

}  // namespace bdc::cuda
