#include "core/stream.h"

#include <stdexcept>
#include <utility>

namespace bdc {

void Stream::launch(size_t count, Task task) {
  if (isRecorded()) {
    recorded_.push_back({.count = count, .task = std::move(task)});
  } else if (isDirect()) {
    run([&] {
      for (size_t index = 0; index < count; index++) task(index);
    });
  } else if (count > 0) {
    push({.count = count, .task = std::move(task)});
  }
}

void Stream::replay() const {
  run([this] {
    for (const Launch& launch : recorded_) {
      for (size_t index = 0; index < launch.count; index++) launch.task(index);
    }
  });
}

void Stream::notify(Listener listener) { push({.count = 1, .listener = std::move(listener)}); }

void Stream::cancel() {
  static const auto* const cancelled =
      new std::exception_ptr(std::make_exception_ptr(std::runtime_error("the stream was closed")));
  const Pool::Lock lock = pool_.lock();
  if (!failure_) failure_ = *cancelled;
}

void Stream::push(Launch launch) {
  const Pool::Lock lock = pool_.lock();
  launches_.push_back(std::move(launch));
  if (launches_.size() > 1) return;
  begin();
  pool_.wake();
}

// A small request is a few launches of one task each, which go ahead of the long jobs' turns.
void Stream::begin() {
  constexpr size_t kSmallRequest = 32;
  unclaimed_.deal(launches_.front().count, pool_.wanted_);
  dealt_ += launches_.front().count;
  pool_.offer(shared_from_this(), dealt_ <= kSmallRequest);
}

void Stream::runTask(Pool::Lock& lock, size_t thread) {
  const Launch& launch = launches_.front();  // a deque's elements stay put as it grows
  std::exception_ptr failure = failure_;
  const size_t index = unclaimed_.take(thread);
  if (failure) unclaimed_.clear();
  running_++;
  if (!unclaimed_.empty()) pool_.offer(shared_from_this());
  pool_.wake();

  lock.unlock();
  try {
    if (launch.listener) {
      launch.listener(failure);
    } else if (!failure) {
      launch.task(index);
    }
  } catch (...) {
    failure = std::current_exception();
  }
  lock = pool_.lock();

  if (!failure_) failure_ = failure;
  if (--running_ > 0 || !unclaimed_.empty()) return;
  Launch finished = std::move(launches_.front());
  if (failure_) {
    // Whoever waits for a closed stream is waiting for its memory, so the next launch comes after.
    lock.unlock();
    finished = {};
    lock = pool_.lock();
  }
  launches_.pop_front();
  if (!launches_.empty()) begin();

  // It may hold the last reference to a large buffer, so let go of it outside the lock.
  lock.unlock();
  finished = {};
  lock = pool_.lock();
}

}  // namespace bdc
