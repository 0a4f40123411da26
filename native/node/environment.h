#pragma once

#include <napi.h>

#include <cstdint>
#include <memory>
#include <unordered_map>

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
  };

  explicit Environment(Napi::Env env) : mailbox(env) {}

  std::unordered_map<std::uint64_t, OpenStream> streams;
  std::unordered_map<std::uint64_t, Tensor> buffers;  // each whole, as one row
  std::uint64_t lastName = 0;
  Mailbox mailbox;
};

}  // namespace bdc::node
