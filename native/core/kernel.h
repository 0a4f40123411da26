#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "core/real.h"

namespace bdc {

// `distance` is the squared distance itself, for the median heuristic and nearest neighbours.
enum class Family : std::uint8_t {
  gaussian,
  imq,
  laplace,
  matern32,
  matern52,
  energy,
  quadratic,
  distance
};

constexpr int kMaxScales = 16;

// A function of one argument s: gain |a - b|² if the kernel is radial, and a·b if not.
struct Kernel {
  Family family = Family::gaussian;
  float sharpness = 1;             // 1 / (2 lengthscale²) of the widest scale
  int terms = 1;                   // scales in the mixture
  float ratios[kMaxScales] = {1};  // each scale's sharpness over the widest's, ascending

  // Takes 1 to kMaxScales multiples of the lengthscale.
  static Kernel of(Family family, double lengthscale, std::span<const double> scales);

  [[nodiscard]] BDC_INLINE bool radial() const { return family != Family::quadratic; }

  // Whether distances must always come from subtraction. Dot products leave an error in the square,
  // which a root would magnify for rows that are nearly equal.
  [[nodiscard]] BDC_INLINE bool subtracts() const {
    return radial() && family != Family::gaussian && family != Family::imq;
  }

  // The Gaussian takes its argument in base 2, which saves a multiplication for each pair.
  [[nodiscard]] BDC_INLINE float gain() const {
    return family == Family::gaussian ? kLog2E * sharpness : sharpness;
  }

  // The largest |a|² for which |a|² + |b|² - 2 a·b gives kernel values good to about 1e-5.
  // Beyond it, cancellation eats the digits and distances must be taken by subtraction.
  [[nodiscard]] BDC_INLINE float dotProductReach() const {
    return 256 / (sharpness * ratios[terms - 1]);
  }
};

}  // namespace bdc
