#include "cuda/session.h"

#include "cuda/device.h"

namespace bdc::cuda {

// Work that the device has been given cannot be cancelled, so the host keeps only so far ahead.
void Session::run(Job job) {
  constexpr size_t kMostPending = 256;
  if (pending_.size() == kMostPending) finish();
  onDevice(device_, [&] {
    if (!channel_) channel_ = Channel::take(device_);
    pending_.emplace_back(std::move(job))(*channel_);
  });
}

void Session::finish() {
  if (pending_.empty()) return;
  onDevice(device_, [&] { channel_->synchronize(); });
  pending_.clear();
}

void Session::close() noexcept {
  if (!channel_) return;
  // If the device cannot be reached, the channel is abandoned rather than destroyed.
  cleanUpOnDevice(device_, [this, abandoned = channel_.release()] {
    std::unique_ptr<Channel> channel(abandoned);
    if (!pending_.empty()) channel->synchronize();
    Channel::giveBack(device_, std::move(channel));
  });
  pending_.clear();
}

}  // namespace bdc::cuda
