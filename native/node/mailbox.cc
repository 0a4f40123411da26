#include "node/mailbox.h"

#include <mutex>
#include <utility>
#include <vector>

#include "node/errors.h"

namespace bdc::node {

// The part that pool threads see, which may outlive the JavaScript thread.
struct Mailbox::Inbox {
  using Letters = std::vector<std::pair<std::uint64_t, std::exception_ptr>>;

  std::mutex mutex;
  Letters letters;
  Bell bell;
  bool open = true;

  void post(std::uint64_t ticket, const std::exception_ptr& failure) {
    const std::scoped_lock lock(mutex);
    if (!open) return;
    letters.emplace_back(ticket, failure);
    if (letters.size() == 1) open = bell.NonBlockingCall() == napi_ok;
  }

  Letters take() {
    const std::scoped_lock lock(mutex);
    return std::exchange(letters, {});
  }

  void close() {
    const std::scoped_lock lock(mutex);
    open = false;
  }
};

Mailbox::Mailbox(Napi::Env env) : inbox_(std::make_shared<Inbox>()) {
  inbox_->bell = Bell::New(env, "bilateral-compression", 0, 1, this);
  inbox_->bell.Unref(env);
  // Hooks run last to first, so this one runs before Node's own takes the bell away.
  env.AddCleanupHook([inbox = inbox_] { inbox->close(); });
}

Napi::Promise Mailbox::await(Napi::Env env, Stream& stream, Result result) {
  const std::uint64_t ticket = ++lastTicket_;
  const Napi::Promise::Deferred deferred(env);
  stream.notify([inbox = inbox_, ticket](const std::exception_ptr& failure) {
    inbox->post(ticket, failure);
  });
  if (waiters_.empty()) inbox_->bell.Ref(env);
  waiters_.emplace(ticket, Waiter{deferred, std::move(result)});
  return deferred.Promise();
}

// Settling fails only while the thread is being stopped, when nobody is left to tell.
void Mailbox::deliver(Napi::Env env, Napi::Function /*unused*/, Mailbox* self,
                      void* /*unused*/) try {
  if (env == nullptr) return;
  for (const auto& [ticket, failure] : self->inbox_->take()) {
    const auto waiter = self->waiters_.extract(ticket);
    if (!waiter) continue;
    try {
      if (failure) std::rethrow_exception(failure);
      waiter.mapped().deferred.Resolve(waiter.mapped().result(env));
    } catch (...) {
      waiter.mapped().deferred.Reject(currentError(env).Value());
    }
  }
  if (self->waiters_.empty()) self->inbox_->bell.Unref(env);
} catch (const Napi::Error&) {
  return;
}

}  // namespace bdc::node
