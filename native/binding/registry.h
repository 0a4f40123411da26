#pragma once

#include <cstdint>
#include <memory>
#include <unordered_map>

#include "core/backend.h"

namespace bdc::binding {

// The streams and buffers of one JavaScript thread. JavaScript names them by number, so a stale
// name is an error, never a stale pointer.
struct Registry {
  struct OpenStream {
    std::unique_ptr<Backend> backend;
    int device;
  };

  std::unordered_map<std::uint64_t, OpenStream> streams;
  std::unordered_map<std::uint64_t, Tensor> buffers;  // each whole, as one row
  std::uint64_t lastName = 0;

  // Keeps a buffer, and gives its name.
  double add(const Tensor& all) {
    buffers.emplace(++lastName, all);
    return static_cast<double>(lastName);
  }

  // Drops a stream's work, and gives the stream, which may still be finishing a task. It gives null
  // if there is none of that name.
  std::shared_ptr<Stream> close(std::uint64_t name) {
    const auto entry = streams.extract(name);
    return entry ? entry.mapped().backend->stream().shared_from_this() : nullptr;
  }
};

}  // namespace bdc::binding
