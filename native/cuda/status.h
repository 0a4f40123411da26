#pragma once

#include <cublas_v2.h>
#include <cuda_runtime.h>

namespace bdc::cuda {

// These throw std::bad_alloc if the device is out of memory, and std::runtime_error for any other
// failure. `action` completes "CUDA could not ...".
void check(cudaError_t status, const char* action);
void check(cublasStatus_t status, const char* action);

// At least 1. Throws, with the remedy, if there is no driver or no device.
int countDevices();

}  // namespace bdc::cuda
