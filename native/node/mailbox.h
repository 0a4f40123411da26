#pragma once

#include <napi.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <unordered_map>

#include "core/stream.h"

namespace bdc::node {

// Carries word of finished work from the pool's threads to one JavaScript thread.
class Mailbox {
 public:
  using Result = std::function<Napi::Value(Napi::Env)>;

  explicit Mailbox(Napi::Env env);

  // A promise of `result`, which is called on the JavaScript thread once the stream has done all
  // that is queued now. Only a pending promise keeps the process alive.
  Napi::Promise await(Napi::Env env, Stream& stream, Result result);

 private:
  struct Inbox;
  struct Waiter {
    Napi::Promise::Deferred deferred;
    Result result;
  };

  static void deliver(Napi::Env env, Napi::Function /*unused*/, Mailbox* self, void* /*unused*/);
  using Bell = Napi::TypedThreadSafeFunction<Mailbox, void, deliver>;

  std::shared_ptr<Inbox> inbox_;
  std::unordered_map<std::uint64_t, Waiter> waiters_;
  std::uint64_t lastTicket_ = 0;
};

}  // namespace bdc::node
