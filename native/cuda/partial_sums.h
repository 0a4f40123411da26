#pragma once

#include "cuda/channel.h"
#include "cuda/comparison.h"
#include "cuda/wave.h"

// The device's part in a wave of a kernel sum: partial sums by slot, and then their totals. Null
// means absent. See KernelSum and Term in core/ for the names.

namespace bdc::cuda {

struct FactorTask {
  Sides sides;
  const float* dots;    // by pair, from cuBLAS
  float* coefficients;  // by pair: `cross`, for cuBLAS to sum, if there is a wide gradient
  float* own;           // by slot: Σ own
  float* cross;         // Σ cross x: by slot, or if cuBLAS sums it, by point of the wave
  float* gradient;
};

struct SumTask {
  FactorTask features;
  FactorTask responses;
  const float* sourceWeights;
  const float* pointWeights;
  const float* sourceResiduals;
  const float* pointResiduals;
  double valueScale;
  double gradientScale;
  double* partialValues;  // by slot
  double* values;
  double* shares;  // by point of the wave: its share of the total
};

// Fills the slots, and any `coefficients`.
void sumRuns(const Channel& channel, const Wave& wave, const SumTask& task);

// Adds the slots, in order and in float64, to `values` and the gradients, and writes `shares`.
void addRuns(const Channel& channel, const Wave& wave, const SumTask& task);

}  // namespace bdc::cuda
