#pragma once

#include <cstddef>
#include <cstdint>

#include "core/real.h"

namespace bdc {

// The rows of the coefficients of `rescale`. Those from kBend on may be left out.
enum Coefficient : std::uint8_t { kBefore, kGain, kAfter, kBend, kReach, kCoefficients };

// asinh(bend u) / bend, which is u near 0 and a logarithm far from it; or for a negative bend, its
// inverse. Past ±reach each follows its tangent, so that the inverse does not overflow.
BDC_INLINE double bent(double u, double bend, double reach) {
  if (bend == 0) return u;
  const double inner = ::fmin(::fmax(u, -reach), reach);
  const double x = bend * inner;
  if (bend > 0) return ::asinh(x) / bend + (u - inner) / ::hypot(1.0, x);
  return ::sinh(x) / bend + (u - inner) * ::cosh(x);
}

// One cell of `rescale`, from its column's first coefficient.
BDC_INLINE double rescaled(double x, const double* column, size_t columns, bool bends) {
  const auto at = [=](size_t row) { return column[row * columns]; };
  const double u = (x - at(kBefore)) * at(kGain);
  return (bends ? bent(u, at(kBend), at(kReach)) : u) + at(kAfter);
}

}  // namespace bdc
