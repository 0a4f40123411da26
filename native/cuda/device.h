#pragma once

#include <functional>

namespace bdc::cuda {

// Calls `work` with a device current. Every use of a device goes through here, on a pool thread.
void onDevice(int device, const std::function<void()>& work);

// `onDevice` for giving things back, when no caller is left to tell of a failure. One that harms
// the device is sticky, so the next stream reports it.
void cleanUpOnDevice(int device, const std::function<void()>& work) noexcept;

// Makes an exit wait for the calls of `onDevice` that are under way, and refuse later ones, before
// it tears down whatever CUDA has set up so far.
void guardExit();

}  // namespace bdc::cuda
