#pragma once

#include <napi.h>

#include <cstdint>
#include <memory>
#include <thread>
#include <unordered_map>
#include <vector>

#include "binding/arguments.h"
#include "node/mailbox.h"

namespace bdc::node {

// What the addon holds for one JavaScript thread; Node destroys it when that thread ends.
struct Environment {
  using Arrays = std::vector<std::shared_ptr<Napi::ObjectReference>>;

  explicit Environment(Napi::Env env) : mailbox(env) {
    env.AddCleanupHook([this] { giveBack(); });
  }

  // A thread's arrays end with it, so the pool must first be done with them. That takes one task.
  void giveBack() {
    registry = {};
    for (const auto& buffer : wrapped) {
      while (!buffer.expired()) std::this_thread::yield();
    }
  }

  binding::Registry registry;
  std::unordered_map<const Stream*, Arrays> borrowed;  // the arrays that each open stream may touch
  std::vector<std::weak_ptr<Buffer>> wrapped;          // the buffers that are those arrays
  Mailbox mailbox;
};

// The arguments of a call from Node.
class Call final : public binding::Arguments {
 public:
  Call(const Napi::CallbackInfo& info, Environment& environment)
      : Arguments(environment.registry), info_(info), environment_(environment) {}

  [[nodiscard]] Napi::Env env() const { return info_.Env(); }
  [[nodiscard]] Environment& environment() const { return environment_; }
  [[nodiscard]] bool atEnd() const override { return next_ >= info_.Length(); }

  double number() override {
    double value = 0;
    binding::require(napi_get_value_double(env(), info_[next_++], &value) == napi_ok,
                     "expected a number");
    return value;
  }

  Napi::TypedArray array() {
    const Napi::Value value = info_[next_++];
    binding::require(value.IsTypedArray(), "expected a typed array");
    return value.As<Napi::TypedArray>();
  }

  static binding::Elements elementsOf(const Napi::TypedArray& array) {
    napi_typedarray_type type{};
    binding::Elements found{};
    napi_get_typedarray_info(array.Env(), array, &type, &found.length, &found.data, nullptr,
                             nullptr);
    found.kind = type <= napi_float64_array ? static_cast<binding::Elements::Kind>(type)
                                            : binding::Elements::kOther;
    return found;
  }

  binding::Elements elements() override { return elementsOf(array()); }

 private:
  const Napi::CallbackInfo& info_;
  Environment& environment_;
  size_t next_ = 0;
};

}  // namespace bdc::node
