// The addon's functions: those of every engine, and those that wait for threads or share memory.

#include <napi.h>

#include "core/system.h"
#include "node/environment.h"
#include "node/errors.h"

namespace bdc::node {
namespace {

constexpr size_t kMostThreads = 1024;

Napi::Value nothing(Napi::Env env) { return env.Undefined(); }

Napi::Value devices(Call& call) {
  auto list = Napi::Array::New(call.env());
  for (const std::string& description : describeDevices()) list.Set(list.Length(), description);
  return list;
}

// Sets the number of threads, unless given 0, and returns it.
Napi::Value threads(Call& call) {
  if (const size_t count = call.whole(kMostThreads)) backendPool().resize(count);
  return Napi::Number::New(call.env(), static_cast<double>(backendPool().size()));
}

// If asked to, or if it has borrowed arrays, promises when the stream and its dropped work have let
// go of their memory. The promise is then rejected, as is any other on a closed stream.
Napi::Value close(Call& call) {
  Environment& environment = call.environment();
  const std::uint64_t name = call.wide();
  const bool awaited = !call.atEnd() && call.flag();
  const auto stream = environment.registry.close(name);
  auto borrowed = environment.borrowed.extract(stream.get());
  if (!stream || (!awaited && !borrowed)) return {};
  return environment.mailbox.await(
      call.env(), *stream,
      [arrays = borrowed ? std::move(borrowed.mapped()) : Environment::Arrays()](Napi::Env env) {
        return nothing(env);
      });
}

// Promises the bytes that the process can have on the device, or 0 if they are the host's.
Napi::Value capacity(Call& call) {
  Backend& backend = call.stream();
  const auto bytes = std::make_shared<size_t>(0);
  backend.measureCapacity(bytes);
  return call.environment().mailbox.await(call.env(), backend.stream(), [bytes](Napi::Env env) {
    return Napi::Number::New(env, static_cast<double>(*bytes));
  });
}

// Names a buffer that is a Float32Array's own memory, or gives 0 if the device cannot work there.
// The array lasts until the stream has closed, and no one may detach it meanwhile.
Napi::Value borrow(Call& call) {
  Environment& environment = call.environment();
  Backend& backend = call.stream();
  const Napi::TypedArray array = call.array();
  const binding::Elements elements = Call::elementsOf(array);
  elements.requireLike(Type::float32, elements.length);
  const Tensor all{.buffer = backend.wrap(elements.data, 4 * elements.length),
                   .rows = 1,
                   .columns = elements.length};
  if (!all) return Napi::Number::New(call.env(), 0);
  system::preferHugePages(elements.data, all.bytes());
  environment.borrowed[&backend.stream()].push_back(
      std::make_shared<Napi::ObjectReference>(Napi::Persistent(array.As<Napi::Object>())));
  std::erase_if(environment.wrapped, [](const auto& buffer) { return buffer.expired(); });
  environment.wrapped.push_back(all.buffer);
  return Napi::Number::New(call.env(), environment.registry.add(all));
}

// Tells the garbage collector of native memory that a JavaScript object keeps alive.
Napi::Value account(Call& call) {
  const auto bytes = static_cast<std::int64_t>(call.wide());
  Napi::MemoryManagement::AdjustExternalMemory(call.env(), call.flag() ? bytes : -bytes);
  return {};
}

// Promises whether every number was finite. The target is looked up again when they have arrived.
Napi::Value read(Call& call) {
  Backend& backend = call.stream();
  const Tensor from = call.ofEitherType();
  const auto target =
      std::make_shared<Napi::Reference<Napi::TypedArray>>(Napi::Persistent(call.array()));
  Call::elementsOf(target->Value()).requireLike(from.type, from.size());
  if (target->Value().ByteOffset() == 0) {
    Napi::ArrayBuffer whole = target->Value().ArrayBuffer();
    system::preferHugePages(whole.Data(), whole.ByteLength());
  }
  const auto staged = std::make_shared<HostBuffer>(from.bytes());
  backend.download(from, staged);
  return call.environment().mailbox.await(
      call.env(), backend.stream(),
      [target, staged, type = from.type, size = from.size()](Napi::Env env) {
        return Napi::Boolean::New(env,
                                  Call::elementsOf(target->Value()).fill(staged->data, type, size));
      });
}

Napi::Value wait(Call& call) {
  Backend& backend = call.stream();
  backend.finish();
  return call.environment().mailbox.await(call.env(), backend.stream(), nothing);
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  // Node unloads an addon with the last worker that used it, but the pool's threads live on in it.
  system::stayLoaded();
  auto* environment = new Environment(env);
  env.SetInstanceData(environment);
  const auto add = [&](const char* name, const std::function<Napi::Value(Call&)>& function) {
    const auto guarded = [function, environment](const Napi::CallbackInfo& info) -> Napi::Value {
      try {
        Call call(info, *environment);
        return function(call);
      } catch (...) {
        throw currentError(info.Env());
      }
    };
    exports.Set(name, Napi::Function::New(env, guarded, name));
  };
  for (const auto group : {binding::resourceExports(), binding::operationExports()}) {
    for (const binding::Export& entry : group)
      add(entry.name,
          [run = entry.call](Call& call) { return Napi::Number::New(call.env(), run(call)); });
  }
  add("devices", &devices);
  add("threads", &threads);
  add("close", &close);
  add("capacity", &capacity);
  add("borrow", &borrow);
  add("account", &account);
  add("read", &read);
  add("wait", &wait);
  return exports;
}

}  // namespace

NODE_API_MODULE(bdc, initialise)

}  // namespace bdc::node
