#pragma once

#include <napi.h>

#include <cstdint>
#include <memory>
#include <thread>
#include <unordered_map>
#include <vector>

#include "core/backend.h"
#include "node/mailbox.h"

namespace bdc::node {

// What the addon holds for one JavaScript thread; Node destroys it when that thread ends.
// JavaScript names streams and buffers by number, so a stale name is an error, never a stale
// pointer.
struct Environment {
  struct OpenStream {
    std::unique_ptr<Backend> backend;
    int device;
    std::vector<std::shared_ptr<Napi::ObjectReference>> borrowed;  // arrays that its work may touch
  };

  explicit Environment(Napi::Env env) : mailbox(env) {
    env.AddCleanupHook([this] { giveBack(); });
  }

  // A thread's arrays end with it, so the pool must first be done with them. That takes one task.
  void giveBack() {
    streams.clear();
    buffers.clear();
    for (const auto& buffer : wrapped) {
      while (!buffer.expired()) std::this_thread::yield();
    }
  }

  std::unordered_map<std::uint64_t, OpenStream> streams;
  std::unordered_map<std::uint64_t, Tensor> buffers;  // each whole, as one row
  std::vector<std::weak_ptr<Buffer>> wrapped;  // those that are JavaScript's memory
  std::uint64_t lastName = 0;
  Mailbox mailbox;
};

}  // namespace bdc::node
