#pragma once

#include <cmath>
#include <numbers>

// Formulas are templates over `Real`: a float on a CUDA thread, a vector of floats on the CPU.
// They are always inlined, so that no copy built for a wide instruction set reaches the linker.
#ifdef __CUDACC__
#define BDC_INLINE __host__ __device__ __forceinline__
#elif defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define BDC_INLINE inline  // instrumenting every inlined copy takes many minutes
#else
#define BDC_INLINE inline __attribute__((always_inline))
#endif

namespace bdc {

// What a formula may ask of `Real` besides arithmetic. Vector types bring their own overloads.
BDC_INLINE float halfPower(float x) { return ::exp2f(-x); }  // ½ˣ, for x from about 0 up
BDC_INLINE float sqrt(float x) { return ::sqrtf(x); }
BDC_INLINE float rsqrt(float x) { return 1 / ::sqrtf(x); }
BDC_INLINE float atLeast(float bound, float x) { return x < bound ? bound : x; }  // keeps NaN
BDC_INLINE float atMost(float bound, float x) { return x > bound ? bound : x; }
BDC_INLINE float wherePositive(float test, float yes, float no) { return test > 0 ? yes : no; }

constexpr float kLog2E = std::numbers::log2e_v<float>;

}  // namespace bdc
