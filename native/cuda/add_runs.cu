#include "cuda/launch.cuh"
#include "cuda/partial_sums.h"

namespace bdc::cuda {
namespace {

// A point of a wave, and its slots.
class Point {
 public:
  __device__ Point(const Wave& wave, size_t index)
      : patch_(wave.find(&Extent::points, static_cast<unsigned>(index))),
        runs_(wave.runs(patch_)),
        inPatch_(static_cast<unsigned>(index) - patch_.before.points) {}

  __device__ size_t row() const { return patch_.firstPoint + inPatch_; }
  __device__ double weight(const float* weights) const {
    return weights != nullptr ? weights[row()] : 1;
  }

  // The sum over its slots of a figure that comes every `stride` elements.
  template <class T>
  __device__ double sum(const T* figures, size_t stride = 1) const {
    double total = 0;
    for (unsigned run = 0; run < runs_; run++)
      total += figures[patch_.slot(run, inPatch_) * stride];
    return total;
  }

 private:
  const Patch& patch_;
  unsigned runs_;
  unsigned inPatch_;
};

__global__ void addValues(const __grid_constant__ Wave wave, SumTask task) {
  forEach(wave.extent.points, [&](size_t i) {
    const Point point(wave, i);
    const double value = task.valueScale * point.sum(task.partialValues);
    if (task.values != nullptr) task.values[point.row()] += value;
    task.shares[i] = point.weight(task.pointWeights) * value;
  });
}

__global__ void addGradient(const __grid_constant__ Wave wave, FactorTask factor,
                            const float* weights, double scale) {
  const Sides& sides = factor.sides;
  forEach(size_t{wave.extent.points} * sides.width, [&](size_t i) {
    const Point point(wave, i / sides.width);
    const size_t column = i % sides.width;
    const size_t at = point.row() * sides.width + column;
    double slope = factor.coefficients != nullptr ? factor.cross[i]
                                                  : point.sum(factor.cross + column, sides.width);
    if (sides.kernel.radial()) {
      slope = 2 * sides.kernel.sharpness * (point.sum(factor.own) * sides.points[at] - slope);
    }
    factor.gradient[at] =
        static_cast<float>(factor.gradient[at] + scale * point.weight(weights) * slope);
  });
}

}  // namespace

void addRuns(const Channel& channel, const Wave& wave, const SumTask& task) {
  launch(channel, addValues, gridFor(wave.extent.points), wave, task);
  for (const FactorTask& factor : {task.features, task.responses}) {
    if (factor.gradient == nullptr) continue;
    launch(channel, addGradient, gridFor(size_t{wave.extent.points} * factor.sides.width), wave,
           factor, task.pointWeights, task.gradientScale);
  }
}

}  // namespace bdc::cuda
