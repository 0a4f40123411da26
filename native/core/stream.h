#pragma once

#include <cstdint>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <vector>

#include "core/claims.h"
#include "core/denormals.h"
#include "core/pool.h"

namespace bdc {

// A queue of launches, as in CUDA. A launch is a number of independent tasks, which the pool's
// threads share; it starts when the launch before it has ended. No call here blocks.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  using Task = std::function<void(size_t index)>;
  using Listener = std::function<void(std::exception_ptr failure)>;

  // The last two run their launches on the calling thread, with the same results, for work that
  // would cost more to hand over than to do: at once, or else at each `replay`.
  enum class Mode : std::uint8_t { queued, direct, recorded };

  explicit Stream(Pool& pool, Mode mode = Mode::queued) : pool_(pool), mode_(mode) {}

  [[nodiscard]] bool isDirect() const { return mode_ == Mode::direct; }
  [[nodiscard]] bool isRecorded() const { return mode_ == Mode::recorded; }

  // Runs all that has been recorded, as CUDA launches a graph.
  void replay() const;

  // Does some work now, with the arithmetic of the pool's threads.
  template <class Work>
  [[gnu::noinline]] static void run(Work work) {
    const WithoutDenormals flushing;
    work();
  }

  // If a task throws, the stream has failed: it skips all tasks from then on.
  void launch(size_t count, Task task);

  // Calls `listener`, which must not throw, on a pool thread once all earlier launches are over.
  void notify(Listener listener);

  // Fails the stream. Tasks that have begun run to their end.
  void cancel();

 private:
  friend class Pool;

  struct Launch {
    size_t count = 0;
    Task task;
    Listener listener;
  };

  void push(Launch launch);

  // Offers the first launch's tasks. It needs the pool's lock.
  void begin();

  // Runs the next task. The pool's lock is held on entry and on return, but not meanwhile.
  void runTask(Pool::Lock& lock, size_t thread);

  Pool& pool_;
  Mode mode_;
  std::vector<Launch> recorded_;

  // All guarded by the pool's lock. The counts are of the first launch's tasks.
  std::deque<Launch> launches_;
  Claims unclaimed_;
  size_t running_ = 0;
  size_t dealt_ = 0;  // of all launches so far
  std::exception_ptr failure_;
};

}  // namespace bdc
