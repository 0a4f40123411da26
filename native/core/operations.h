#pragma once

#include <vector>

#include "core/kernel.h"
#include "core/tensor.h"

// The arguments of the larger operations. Tensors are float32 unless marked.

namespace bdc {

// c = alpha op(a) op(b) + beta c. All three share a type and may be strided. If beta is 0, c is
// not read.
struct Gemm {
  Tensor a;
  Tensor b;
  Tensor c;
  bool transposeA = false;
  bool transposeB = false;
  double alpha = 1;
  double beta = 0;

  [[nodiscard]] size_t depth() const { return transposeA ? a.rows : a.columns; }
};

struct Range {
  size_t first = 0;
  size_t count = 0;
};

// Every pair of a run of sources with a run of points: one class, or one matrix of a batch.
struct Block {
  Range sources;
  Range points;
};

// Writes each block's sources x points matrix of kernel values, one after another.
struct Gram {
  Kernel kernel;
  Tensor sources;
  Tensor points;
  std::vector<Block> blocks;
  Tensor out;
};

// One factor of a product kernel, with the rows that it acts on.
struct Factor {
  Kernel kernel;
  Tensor sources;   // n x width
  Tensor points;    // m x width
  Tensor gradient;  // m x width, optional
};

// With f(j) = Σᵢ sourceWeights(i) k(xᵢ, zⱼ) l(yᵢ, wⱼ) over the sources in point j's block:
//   values(j)   += valueScale f(j)
//   total       += valueScale Σⱼ pointWeights(j) f(j)
//   gradient(j) += gradientScale pointWeights(j) ∇f(j), in zⱼ and in wⱼ
// Absent weights are 1. No point is in two blocks, and blocks ascend. Given residuals (the squared
// norm that each row lost in a projection), k is replaced by `projectionTerm`.
struct KernelSum {
  Factor features;
  Factor responses;  // optional
  Tensor sourceWeights;
  Tensor pointWeights;
  Tensor sourceResiduals;
  Tensor pointResiduals;
  std::vector<Block> blocks;
  double valueScale = 1;
  double gradientScale = 1;
  Tensor values;  // float64, optional
  Tensor total;   // float64, optional
};

// The vectors of L-BFGS, each one row. `history` has a step s for each slot, then a change y in the
// gradient for each, and last the gradient g at the trial point.
struct Search {
  static constexpr size_t kMostRows = 63;  // of the history

  Tensor x;
  Tensor gradient;  // at x
  Tensor direction;
  Tensor trial;
  Tensor history;

  // In float64: the loss at the trial point, and then one or more parts. Summed over the parts,
  // these are y's dot products with the history's rows, and then g's.
  Tensor figures;

  [[nodiscard]] size_t slots() const { return history.rows / 2; }
  [[nodiscard]] size_t parts() const { return figures.size() / (2 * history.rows); }
};

// What comes between one trial point and the next.
struct Move {
  bool accepts;  // x = trial, and gradient = g
  bool turns;    // then direction = mix · history, with `gradient` in the place of g
  float length;
  float mix[Search::kMostRows];
};

// f(x) = k(x projection, points) coefficients + bias + x slopes, with the Cauchy kernel
// k(z, cⱼ) = 1 / (1 + sharpnessⱼ |z - cⱼ|²).
struct Expansion {
  Tensor projection;    // d x p
  Tensor points;        // m x p
  Tensor sharpness;     // 1 x m
  Tensor coefficients;  // m x outputs
  Tensor bias;          // 1 x outputs
  Tensor slopes;        // d x outputs, optional
};

// The rows that the projection takes, and the same rows as the slopes take them.
struct Features {
  Tensor inputs;
  Tensor straight;
};

// A step of Adam on a batch's summed loss: the cross-entropy of a softmax, or half the squared
// error. The model's projection and points are their bare values times the exponentials of some
// gains. Those are trained too, as is the logarithm of the sharpness, so what does not matter soon
// fades out.
struct Descent {
  enum Part : std::uint8_t {
    kProjection,
    kPoints,
    kSharpness,
    kCoefficients,
    kBias,
    kSlopes,
    kGains,
    kParts
  };

  // Gradients shrink fast as a fit improves, so Adam must soon forget their earlier size.
  static constexpr double kBeta2 = 0.97;

  Expansion model;
  Features rows;
  Tensor responses;  // targets, or a column of class numbers
  bool classifies;
  Tensor bareProjection;
  Tensor barePoints;
  Tensor columnGains;  // d x 1
  Tensor latentGains;  // 1 x p
  Tensor moments;      // Adam's two for each number of the model and the gains, at first 0
  Tensor ones;         // as many as the largest of d, p, m and the batch's rows
  double step;         // from 1
  double rates[kParts];
};

// The rows of the float64 tensor in which `moments` keeps its running figures for each column.
// Sums are of weight times (x - pivot) and its square; the caller sets the pivot.
enum Moment : std::uint8_t { kPivot, kSum, kSquares, kLowest, kHighest, kMoments };

}  // namespace bdc
