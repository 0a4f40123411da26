#pragma once

#include <cstddef>
#include <cstdint>

#include "core/real.h"

namespace bdc {

// Element-wise functions of a and b.
enum class Map : std::uint8_t {
  add,           // alpha a + beta b
  multiply,      // a b
  relu,          // max(a + b, 0)
  tanh,          // tanh(a + b)
  reluGradient,  // a times the derivative of the activation whose output was b
  tanhGradient,
  timesExp,        // a exp(b)
  cauchy,          // 1 / (1 + a b)
  cauchyGradient,  // a times the derivative of the 1 / (1 + u) whose output was b
};

template <class Real>
BDC_INLINE Real hyperbolicTangent(Real x) {
  const Real decay = halfPower(2 * kLog2E * wherePositive(x, x, -x));
  const Real size = (1.0F - decay) / (1.0F + decay);
  return wherePositive(x, size, -size);
}

template <class Real>
BDC_INLINE Real applyMap(Map map, Real a, Real b, float alpha, float beta) {
  switch (map) {
    case Map::add: return alpha * a + beta * b;
    case Map::multiply: return a * b;
    case Map::relu: return wherePositive(-(a + b), Real(0.0F), a + b);  // keeps NaN
    case Map::tanh: return hyperbolicTangent(a + b);
    case Map::reluGradient: return wherePositive(b, a, Real(0.0F));
    case Map::tanhGradient: return a * (1.0F - b * b);
    case Map::timesExp: return a * halfPower(atLeast(-126.0F, -kLog2E * b));
    case Map::cauchy: return 1.0F / (1.0F + a * b);
    case Map::cauchyGradient: return -a * b * b;
  }
  return a;
}

// Turns a row of logits into the gradient of its cross-entropy: its softmax, less 1 at `label`.
BDC_INLINE void softmaxErrorOf(float* row, size_t count, float label) {
  float top = row[0];
  for (size_t j = 1; j < count; j++) top = atLeast(top, row[j]);
  float sum = 0;
  for (size_t j = 0; j < count; j++) {
    row[j] = halfPower(atMost(64.0F, kLog2E * (top - row[j])));
    sum += row[j];
  }
  const float share = 1 / sum;
  for (size_t j = 0; j < count; j++)
    row[j] = share * row[j] - (static_cast<float>(j) == label ? 1.0F : 0.0F);
}

// One step of Adam (Kingma and Ba, 2015) with its usual β₁.
struct AdamStep {
  float rate;    // the learning rate over 1 - β₁ᵗ
  float unbias;  // 1 / (1 - β₂ᵗ)
  float forget;  // 1 - β₂

  static constexpr double kBeta1 = 0.9;

  // Steps count from 1.
  BDC_INLINE static AdamStep at(double step, double learningRate, double beta2 = 0.999) {
    return {.rate = static_cast<float>(learningRate / (1 - ::pow(kBeta1, step))),
            .unbias = static_cast<float>(1 / (1 - ::pow(beta2, step))),
            .forget = static_cast<float>(1 - beta2)};
  }

  template <class Real>
  BDC_INLINE void apply(Real& value, Real gradient, Real& mean, Real& square) const {
    mean = mean + static_cast<float>(1 - kBeta1) * (gradient - mean);
    square = square + forget * (gradient * gradient - square);
    value = value - rate * mean / (sqrt(unbias * square) + 1e-8F);
  }
};

}  // namespace bdc
