#include "core/pool.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "core/denormals.h"
#include "core/stream.h"
#include "core/system.h"

namespace bdc {
namespace {

// Waking a thread costs about as much as a small launch, so an idle one watches this long first.
constexpr std::chrono::microseconds kWatch{100};
constexpr int kLockAttempts = 200;

}  // namespace

void Pool::resize(size_t threads) {
  const Lock held = lock();
  alive_.resize(std::max(alive_.size(), threads));
  for (; wanted_ < threads; wanted_++) {
    if (kHasThreads && !alive_[wanted_])
      std::thread([this, thread = wanted_] { work(thread); }).detach();
    alive_[wanted_] = true;
  }
  wanted_ = threads;
  sleepers_.notify_all();
}

size_t Pool::size() {
  const Lock held = lock();
  return wanted_;
}

// The lock is only ever held for a moment, so trying again beats going to sleep.
Pool::Lock Pool::lock() {
  for (int attempt = 0; attempt < kLockAttempts; attempt++) {
    if (mutex_.try_lock()) return {mutex_, std::adopt_lock};
  }
  return Lock(mutex_);
}

void Pool::offer(std::shared_ptr<Stream> stream, bool first) {
  offers_.insert(first ? offers_.begin() : offers_.end(), std::move(stream));
  offered_.store(offers_.size(), std::memory_order_relaxed);
}

// Each thread that claims a task calls this again, so as many wake as there is work for.
void Pool::wake() {
  if (!offers_.empty() && watching_ == 0) sleepers_.notify_one();
}

void Pool::idle(Lock& held, size_t thread) {
  watching_++;
  held.unlock();
  const auto until = std::chrono::steady_clock::now() + kWatch;
  while (offered_.load(std::memory_order_relaxed) == 0 &&
         std::chrono::steady_clock::now() < until) {
    std::this_thread::yield();
  }
  const bool sawWork = offered_.load(std::memory_order_relaxed) > 0;
  held = lock();
  watching_--;
  if (!sawWork && offers_.empty() && thread < wanted_) sleepers_.wait(held);
}

void Pool::runOffer(Lock& held, size_t thread) {
  const std::shared_ptr<Stream> stream = std::move(offers_.front());
  offers_.pop_front();
  offered_.store(offers_.size(), std::memory_order_relaxed);
  stream->runTask(held, thread);
}

void Pool::runNext() {
  Lock held = lock();
  if (!offers_.empty()) runOffer(held, 0);
}

void Pool::work(size_t thread) {
  const WithoutDenormals flushing;
  system::giveWay();  // the pool fills every core, so the event loop must be able to push it aside
  Lock held = lock();
  while (thread < wanted_) {
    if (offers_.empty()) {
      idle(held, thread);
    } else {
      runOffer(held, thread);
    }
  }
  alive_[thread] = false;
  wake();
}

}  // namespace bdc
