#include "cuda/comparison.h"

#include "cuda/cuda_backend.h"

namespace bdc::cuda {

Comparison CudaBackend::compare(const Factor& factor, Workspace& workspace) {
  Comparison comparison{factor};
  if (!comparison.byDots() || !factor.kernel.radial()) return comparison;
  const size_t n = factor.sources.rows;
  const size_t m = factor.points.rows;
  const Tensor norms = temporary(workspace.norms, Type::float32, n + m, 1);
  comparison.sourceNorms = norms.block(0, 0, n, 1);
  comparison.pointNorms = norms.block(n, 0, m, 1);
  squaredNorms(factor.sources, comparison.sourceNorms);
  squaredNorms(factor.points, comparison.pointNorms);
  return comparison;
}

}  // namespace bdc::cuda
