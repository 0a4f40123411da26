#pragma once

#include <cstdint>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace bdc {

// While one lives, its thread takes denormal numbers for zero. Narrow kernels underflow all the
// time, and arithmetic on denormals is many times slower.
class WithoutDenormals {
 public:
  WithoutDenormals() : before_(control()) {
    if ((before_ & kFlush) != kFlush) setControl(before_ | kFlush);
  }
  WithoutDenormals(const WithoutDenormals&) = delete;
  WithoutDenormals& operator=(const WithoutDenormals&) = delete;
  ~WithoutDenormals() {
    if ((before_ & kFlush) != kFlush) setControl(before_);
  }

 private:
#if defined(__x86_64__)
  static constexpr std::uint64_t kFlush = 0x8040;  // flush to zero; denormals are zero
  static std::uint64_t control() { return _mm_getcsr(); }
  static void setControl(std::uint64_t bits) { _mm_setcsr(static_cast<unsigned>(bits)); }
#elif defined(__aarch64__)
  static constexpr std::uint64_t kFlush = 1U << 24;
  static std::uint64_t control() {
    std::uint64_t bits = 0;
    asm volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
  }
  static void setControl(std::uint64_t bits) {
    asm volatile("msr fpcr, %0" : : "r"(bits) : "memory");
  }
#else
  static constexpr std::uint64_t kFlush = 0;
  static std::uint64_t control() { return 0; }
  static void setControl(std::uint64_t /*bits*/) {}
#endif

  std::uint64_t before_;
};

}  // namespace bdc
