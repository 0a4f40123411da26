#include "cpu/routines.h"

#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <string>

#include "core/host_buffer.h"

namespace bdc::cpu {
namespace {

thread_local std::unique_ptr<HostBuffer> memory;

const Routines& choose() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): read once, before the pool has any work.
  const char* variable = std::getenv("BDC_ISA");
  const std::string cap = variable != nullptr && *variable != 0 ? variable : "avx512";
  if (cap != "baseline" && cap != "avx2" && cap != "avx512") {
    throw std::invalid_argument("BDC_ISA must be baseline, avx2 or avx512; received " + cap);
  }
#ifdef __x86_64__
  const bool hasAvx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool hasAvx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
  if (hasAvx2 && hasAvx512 && cap == "avx512") return avx512;
  if (hasAvx2 && cap != "baseline") return avx2;
#endif
  return baseline;
}

}  // namespace

const Routines& routines() {
  static const Routines& chosen = choose();
  return chosen;
}

void* scratch(size_t bytes) {
  constexpr size_t kKept = size_t{16} << 20;  // more than this is given up at the next small task
  if (!memory || memory->bytes < bytes || (memory->bytes > kKept && bytes <= kKept)) {
    memory = std::make_unique<HostBuffer>(bytes);
  }
  return memory->data;
}

}  // namespace bdc::cpu
