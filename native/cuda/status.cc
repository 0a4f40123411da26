#include "cuda/status.h"

#include <new>
#include <stdexcept>
#include <string>

namespace bdc::cuda {
namespace {

std::string versionName(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  if (status == cudaErrorMemoryAllocation) throw std::bad_alloc();
  std::string message = std::string("CUDA could not ") + action + ": " + cudaGetErrorString(status);
  if (status == cudaErrorNoKernelImageForDevice) {
    message += ". Run \"npm run build:cuda\" again, with CUDAARCHS set to this GPU's architecture";
  }
  throw std::runtime_error(message);
}

void check(cublasStatus_t status, const char* action) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  if (status == CUBLAS_STATUS_ALLOC_FAILED) throw std::bad_alloc();
  throw std::runtime_error(std::string("cuBLAS could not ") + action + ": " +
                           cublasGetStatusString(status));
}

// The runtime has one status for an old driver and for none; only the version tells them apart.
int countDevices() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver || status == cudaErrorStubLibrary) {
    int driver = 0;
    const bool found = cudaDriverGetVersion(&driver) == cudaSuccess && driver > 0;
    throw std::runtime_error(
        (found ? "the NVIDIA driver is too old, as it supports only CUDA " + versionName(driver)
               : "no NVIDIA driver was found") +
        ". Install one for CUDA " + versionName(CUDART_VERSION) +
        " or later (a container also needs --gpus), or use device 'cpu'");
  }
  if (status != cudaErrorNoDevice) check(status, "count the devices");
  if (count == 0) {
    throw std::runtime_error(
        "the NVIDIA driver found no GPU. Check nvidia-smi and CUDA_VISIBLE_DEVICES, or use device "
        "'cpu'");
  }
  return count;
}

}  // namespace bdc::cuda
