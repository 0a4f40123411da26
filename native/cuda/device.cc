#include "cuda/device.h"

#include <atomic>
#include <cstdlib>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>

#include "core/backend.h"
#include "cuda/status.h"

namespace bdc {
namespace cuda {
namespace {

std::atomic<bool> exiting = false;

std::shared_mutex& runtimeInUse() {
  static auto* const mutex = new std::shared_mutex();
  return *mutex;
}

void select(int device) {
  const cudaError_t status = cudaSetDevice(device);
  if (status == cudaSuccess) return;
  if (const int count = countDevices(); device >= count) {
    throw std::runtime_error("there is no device 'cuda:" + std::to_string(device) +
                             "'; the last is 'cuda:" + std::to_string(count - 1) +
                             "'. Choose another, or check CUDA_VISIBLE_DEVICES");
  }
  check(status, "select the device");
}

}  // namespace

void onDevice(int device, const std::function<void()>& work) {
  static std::once_flag guarded;
  std::call_once(guarded, guardExit);
  const std::shared_lock lock(runtimeInUse());
  if (exiting) throw std::runtime_error("the process is exiting");
  select(device);
  work();
}

void cleanUpOnDevice(int device, const std::function<void()>& work) noexcept try {
  onDevice(device, work);
} catch (const std::exception&) {
  return;
}

// Handlers run last to first.
void guardExit() {
  const auto leave = [] {
    exiting = true;
    const std::scoped_lock lock(runtimeInUse());
  };
  if (std::atexit(leave) != 0) throw std::bad_alloc();
}

}  // namespace cuda

std::vector<std::string> describeDevices() {
  std::vector<std::string> names;
  for (int device = 0, count = cuda::countDevices(); device < count; device++) {
    cudaDeviceProp properties{};
    cuda::check(cudaGetDeviceProperties(&properties, device), "describe a device");
    names.emplace_back(properties.name);
  }
  return names;
}

Pool& backendPool() {
  static Pool* const pool = new Pool();
  return *pool;
}

}  // namespace bdc
