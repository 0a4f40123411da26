#pragma once

#include "cpu/simd/lanes.h"

// The functions of core/real.h, on vectors.

namespace bdc::cpu::BDC_SIMD {

// Both return x where it is NaN, so that a failure upstream is never hidden.
BDC_INLINE Lanes atLeast(Lanes bound, Lanes x) {
#if defined(__AVX512F__)
  return _mm512_max_ps(bound.raw, x.raw);
#elif defined(__AVX2__)
  return _mm256_max_ps(bound.raw, x.raw);
#else
  return bound.raw > x.raw ? bound.raw : x.raw;
#endif
}

BDC_INLINE Lanes atMost(Lanes bound, Lanes x) {
#if defined(__AVX512F__)
  return _mm512_min_ps(bound.raw, x.raw);
#elif defined(__AVX2__)
  return _mm256_min_ps(bound.raw, x.raw);
#else
  return bound.raw < x.raw ? bound.raw : x.raw;
#endif
}

BDC_INLINE Lanes wherePositive(Lanes test, Lanes yes, Lanes no) {
  return test.raw > 0 ? yes.raw : no.raw;
}

// ½ʳ for |r| ≤ ½: the minimax polynomial that is exact at 0. Its relative error is below 1e-7.
template <class Real>
BDC_INLINE Real halfPowerNear0(const Real& r) {
  constexpr float kFirst = -0.693147004F;  // NOLINT(modernize-use-std-numbers): fitted, not ln 2
  return 1.0F +
         r * (kFirst + r * (0.240222424F +
                            r * (-0.0555073358F + r * (0.00967151299F + r * -0.00132647273F))));
}

// With n the whole number nearest to x: x - n, and factor ½ⁿ.
#ifdef __AVX512F__
BDC_INLINE Lanes fractionOf(Lanes x) {
  return _mm512_reduce_ps(x.raw, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
}

BDC_INLINE Lanes timesWholePower(Lanes factor, Lanes x) {
  return _mm512_scalef_ps(factor.raw, (fractionOf(x) - x).raw);
}
#else
// Taking x from 1.5 * 2²³ + 127 rounds it, and leaves the biased exponent of ½ⁿ in the low bits.
constexpr float kRounder = 12583039;

BDC_INLINE Lanes withinExponents(Lanes x) { return atMost(127.0F, x); }

BDC_INLINE Lanes fractionOf(Lanes x) {
  return withinExponents(x) + ((kRounder - withinExponents(x)) - kRounder);
}

BDC_INLINE Lanes timesWholePower(Lanes factor, Lanes x) {
  using Bits = VectorOf<std::uint32_t>::Type;
  return factor * (Lanes::Raw)((Bits)(kRounder - withinExponents(x)).raw << 23);
}
#endif

BDC_INLINE Lanes halfPower(Lanes x) { return timesWholePower(halfPowerNear0(fractionOf(x)), x); }

BDC_INLINE Lanes sqrt(Lanes x) {
#if defined(__AVX512F__)
  return _mm512_sqrt_ps(x.raw);
#elif defined(__AVX2__)
  return _mm256_sqrt_ps(x.raw);
#elif defined(__wasm_simd128__)
  return __builtin_wasm_sqrt_f32x4(x.raw);
#else
  for (size_t i = 0; i < kLanes; i++) x.raw[i] = __builtin_sqrtf(x.raw[i]);
  return x;
#endif
}

// 1 / x, for x from 1 up.
BDC_INLINE Lanes reciprocal(Lanes x) {
#ifdef __AVX512F__
  const Lanes bounded = atMost(1e37F, x);
  const Lanes estimate = _mm512_rcp14_ps(bounded.raw);
  return estimate + estimate * (1.0F - bounded * estimate);
#else
  return 1.0F / x;
#endif
}

BDC_INLINE Lanes rsqrt(Lanes x) {
#ifdef __AVX512F__
  // A 14-bit estimate and one Newton step. The bound keeps 0 times infinity out of the step.
  const Lanes bounded = atMost(1e37F, x);
  const Lanes estimate = _mm512_rsqrt14_ps(bounded.raw);
  return estimate + 0.5F * estimate * (1.0F - bounded * estimate * estimate);
#else
  return 1.0F / sqrt(x);
#endif
}

}  // namespace bdc::cpu::BDC_SIMD
