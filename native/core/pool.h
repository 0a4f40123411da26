#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <vector>

namespace bdc {

class Stream;

// Threads that serve streams in turn, one task at a time, so a short job never waits for a long
// one. A pool is never destroyed: its threads are detached, and so cannot hold up an exit.
class Pool {
 public:
#ifdef __wasm__
  static constexpr bool kHasThreads = false;
#else
  static constexpr bool kHasThreads = true;
#endif

  Pool() = default;
  ~Pool() = delete;

  // Takes effect between tasks. Throws, keeping the threads it has, if the system refuses more.
  void resize(size_t threads);
  size_t size();

  // Where there are no threads, the caller runs the tasks. This runs one, if there is any.
  void runNext();

 private:
  friend class Stream;
  using Lock = std::unique_lock<std::mutex>;

  Lock lock();

  // These need the lock. A stream is on offer exactly while it has an unclaimed task.
  void offer(std::shared_ptr<Stream> stream, bool first = false);
  void wake();
  void idle(Lock& held, size_t thread);

  void runOffer(Lock& held, size_t thread);
  void work(size_t thread);

  std::mutex mutex_;
  std::condition_variable sleepers_;
  std::deque<std::shared_ptr<Stream>> offers_;
  std::atomic<size_t> offered_ = 0;  // offers_.size(), for threads that watch without the lock
  size_t wanted_ = 0;  // threads are numbered from 0, and any from this number on leaves
  std::vector<bool> alive_;
  size_t watching_ = 0;
};

}  // namespace bdc
