// Device memory. It starts as NaN, between margins of NaN that must stay unchanged.

#include <algorithm>
#include <cstring>
#include <map>
#include <mutex>

#include "machine.h"

struct CUmemPoolHandle_st {
  int device;
};

using namespace stand_in;

namespace {

constexpr int kNan = 0xff;  // in every byte of either type
constexpr size_t kMargin = 1024;

struct Allocation {
  size_t bytes;
  int device;
};

std::mutex mutex;
auto& allocations = *new std::map<const unsigned char*, Allocation>();
size_t used = 0;

}  // namespace

bool stand_in::requireOnDevice(const void* data, size_t bytes) {
  const std::scoped_lock lock(mutex);
  const auto* first = static_cast<const unsigned char*>(data);
  if (const auto next = allocations.upper_bound(first); next != allocations.begin()) {
    const auto& [start, allocation] = *std::prev(next);
    if (first + bytes <= start + allocation.bytes && allocation.device == currentDevice())
      return true;
  }
  fault("an access outside the device's memory");
  return false;
}

cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties) {
  *pool = new CUmemPoolHandle_st{properties->location.id};
  return cudaSuccess;
}

// These pools keep nothing, so they meet any limit.
cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t, cudaMemPoolAttr, void*) { return cudaSuccess; }
cudaError_t cudaMemPoolTrimTo(cudaMemPool_t, size_t) { return cudaSuccess; }

cudaError_t cudaMallocFromPoolAsync(void** data, size_t bytes, cudaMemPool_t pool,
                                    cudaStream_t stream) {
  static const size_t capacity = setting("MEGABYTES", 2048) << 20;
  const std::scoped_lock lock(mutex);
  if (used + bytes > capacity) return cudaErrorMemoryAllocation;
  used += bytes;
  auto* whole = new unsigned char[bytes + 2 * kMargin];
  std::memset(whole, kNan, bytes + 2 * kMargin);
  allocations[whole + kMargin] = {bytes, pool->device};
  *data = whole + kMargin;
  return enqueue(stream, [] {});
}

// As for a real pool's memory, this does not wait for queued work.
cudaError_t cudaFree(void* data) {
  const std::scoped_lock lock(mutex);
  auto* start = static_cast<unsigned char*>(data);
  const auto entry = allocations.extract(start);
  if (!entry) return cudaErrorInvalidValue;
  const size_t bytes = entry.mapped().bytes;
  for (const unsigned char* margin : {start - kMargin, start + bytes}) {
    if (std::count(margin, margin + kMargin, kNan) != kMargin) fault("a write past an allocation");
  }
  std::fill_n(static_cast<volatile unsigned char*>(start), bytes, kNan);
  used -= bytes;
  delete[] (start - kMargin);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return enqueue(stream, [=] {
    if (requireOnDevice(kind == cudaMemcpyHostToDevice ? to : from, bytes))
      std::memcpy(to, from, bytes);
  });
}

cudaError_t cudaMemsetAsync(void* data, int value, size_t bytes, cudaStream_t stream) {
  return enqueue(stream, [=] {
    if (requireOnDevice(data, bytes)) std::memset(data, value, bytes);
  });
}
