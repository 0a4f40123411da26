#include <map>
#include <mutex>

#include "cuda/cuda_backend.h"
#include "cuda/device.h"

namespace bdc::cuda {
namespace {

constexpr size_t kKeptBytes = size_t{256} << 20;

// Our own pool on each device, as the default one's settings belong to the whole process.
cudaMemPool_t memoryPool(int device) {
  static auto* const mutex = new std::mutex();
  static auto* const pools = new std::map<int, cudaMemPool_t>();
  const std::scoped_lock lock(*mutex);
  cudaMemPool_t& pool = (*pools)[device];
  if (pool != nullptr) return pool;

  cudaMemPoolProps properties{};
  properties.allocType = cudaMemAllocationTypePinned;
  properties.location.type = cudaMemLocationTypeDevice;
  properties.location.id = device;
  check(cudaMemPoolCreate(&pool, &properties), "create a memory pool");
  std::uint64_t kept = kKeptBytes;
  check(cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &kept), "size a pool");
  return pool;
}

struct DeviceBuffer final : Buffer {
  using Buffer::Buffer;

  // On a pool's memory, cudaFree waits for nothing. Session sees to it that it need not.
  ~DeviceBuffer() override {
    if (data == nullptr) return;
    const auto release = [data = data, bytes = bytes, device = device] {
      check(cudaFree(data), "free memory");
      if (bytes < HostBuffer::kLarge) return;
      check(cudaMemPoolTrimTo(memoryPool(device), kKeptBytes), "trim a pool");
    };
    std::make_shared<Stream>(backendPool())->launch(1, [release, device = device](size_t) {
      cleanUpOnDevice(device, release);
    });
  }
};

}  // namespace

std::shared_ptr<Buffer> CudaBackend::allocate(size_t bytes) {
  auto buffer = std::make_shared<DeviceBuffer>(bytes, device_);
  if (bytes == 0) return buffer;
  queue([buffer](const Channel& channel) {
    void* data = nullptr;
    cudaMemPool_t pool = memoryPool(buffer->device);
    check(cudaMallocFromPoolAsync(&data, buffer->bytes, pool, channel.stream()), "allocate memory");
    buffer->data = data;
  });
  return buffer;
}

void CudaBackend::upload(std::shared_ptr<HostBuffer> from, const Tensor& to) {
  queue([from, to](const Channel& channel) {
    check(cudaMemcpyAsync(to.row(0), from->data, to.bytes(), cudaMemcpyHostToDevice,
                          channel.stream()),
          "copy to the device");
  });
}

// A copy to pageable memory holds its thread until it is done, so sleep through the work before it.
void CudaBackend::download(const Tensor& from, std::shared_ptr<HostBuffer> to) {
  finish();
  queue([from, to](const Channel& channel) {
    check(cudaMemcpyAsync(to->data, from.row(0), from.bytes(), cudaMemcpyDeviceToHost,
                          channel.stream()),
          "copy from the device");
  });
  finish();
}

void CudaBackend::clear(const Tensor& x) {
  queue([x](const Channel& channel) {
    check(cudaMemsetAsync(x.row(0), 0, x.bytes(), channel.stream()), "clear memory");
  });
}

}  // namespace bdc::cuda
