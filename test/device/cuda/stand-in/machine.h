#pragma once

#include <string>

#include "cuda_runtime.h"

// What the parts of the stand-in share.

namespace stand_in {

// A number from the environment variable STAND_IN_`name`, by which a test sets the scene.
long setting(const std::string& name, long otherwise);

// Records what would be a fault or undefined on a GPU. As there, every later wait fails.
void fault(const std::string& reason);

// The calling thread's device. Unlike CUDA's, it is none until it has been set.
int currentDevice();

// Holds work back until its stream is waited for, which is the latest that CUDA could run it.
cudaError_t enqueue(cudaStream_t stream, std::function<void()> work);

// Says whether the bytes lie in one live allocation on the current device, and faults if not.
bool requireOnDevice(const void* data, size_t bytes);

}  // namespace stand_in
