// Threads, streams and buffers, and copies between buffers and JavaScript's memory.

#include <cmath>
#include <cstring>
#include <limits>

#include "node/arguments.h"

namespace bdc::node {
namespace {

constexpr size_t kMostThreads = 1024;

Napi::Value numberOf(Arguments& args, size_t value) {
  return Napi::Number::New(args.env(), static_cast<double>(value));
}

// The memory of a typed array with a tensor's type and size. A detached array has no elements.
void* memoryLike(const Napi::TypedArray& array, Type type, size_t size) {
  napi_typedarray_type actual{};
  size_t length = 0;
  void* data = nullptr;
  napi_get_typedarray_info(array.Env(), array, &actual, &length, &data, nullptr, nullptr);
  require(
      actual == (type == Type::float32 ? napi_float32_array : napi_float64_array) && length == size,
      "a typed array does not match its tensor");
  return data;
}

// Copies in pieces small enough to check while they are in cache, and says if all were finite.
// Adding 1 to an exponent of all ones, and no other, carries into the sign bit.
template <class Bits>
bool copyChecking(void* to, const void* from, size_t count, Bits exponent) {
  constexpr size_t kPiece = 2048;
  const Bits lowest = exponent & -exponent;
  auto* target = static_cast<char*>(to);
  Bits carries = 0;
  for (size_t first = 0; first < count; first += kPiece) {
    const size_t length = std::min(kPiece, count - first);
    const char* piece = static_cast<const char*>(from) + first * sizeof(Bits);
    std::memcpy(target + first * sizeof(Bits), piece, length * sizeof(Bits));
    for (size_t i = 0; i < length; i++) {
      Bits bits;
      std::memcpy(&bits, piece + i * sizeof bits, sizeof bits);
      carries |= (bits & exponent) + lowest;
    }
  }
  return carries >> (8 * sizeof(Bits) - 1) == 0;
}

bool copyChecking(void* to, const void* from, Type type, size_t count) {
  return type == Type::float32 ? copyChecking<std::uint32_t>(to, from, count, 0xffU << 23)
                               : copyChecking<std::uint64_t>(to, from, count, 0x7ffULL << 52);
}

Napi::Value devices(Arguments& args) {
  auto list = Napi::Array::New(args.env());
  for (const std::string& description : describeDevices()) list.Set(list.Length(), description);
  return list;
}

// Sets the number of threads, unless given 0, and returns it.
Napi::Value threads(Arguments& args) {
  if (const size_t count = args.whole(kMostThreads)) backendPool().resize(count);
  return numberOf(args, backendPool().size());
}

Napi::Value open(Arguments& args) {
  Environment& environment = args.environment();
  const auto device = static_cast<int>(args.whole(std::numeric_limits<int>::max()));
  if (backendPool().size() == 0) backendPool().resize(1);
  environment.streams.emplace(++environment.lastName,
                              Environment::OpenStream{openBackend(device), device});
  return numberOf(args, environment.lastName);
}

Napi::Value close(Arguments& args) {
  args.environment().streams.erase(args.whole());
  return {};
}

Napi::Value allocate(Arguments& args) {
  Environment& environment = args.environment();
  Backend& backend = args.stream();
  const Type type = args.flag() ? Type::float64 : Type::float32;
  const size_t size = args.whole();
  const Tensor all{
      .buffer = backend.allocate(size * sizeOf(type)), .type = type, .rows = 1, .columns = size};
  environment.buffers.emplace(++environment.lastName, all);
  return numberOf(args, environment.lastName);
}

// Queued work keeps a buffer for as long as it needs it. Unmapping a large one takes milliseconds,
// so a pool thread does that.
Napi::Value release(Arguments& args) {
  auto entry = args.environment().buffers.extract(args.whole());
  if (entry && entry.mapped().bytes() >= HostBuffer::kLarge) {
    std::make_shared<Stream>(backendPool())->launch(1, [last = std::move(entry.mapped())](size_t) {
    });
  }
  return {};
}

// Tells the garbage collector of native memory that a JavaScript object keeps alive.
Napi::Value account(Arguments& args) {
  const auto bytes = static_cast<std::int64_t>(args.whole());
  Napi::MemoryManagement::AdjustExternalMemory(args.env(), args.flag() ? bytes : -bytes);
  return {};
}

// Returns whether every number was finite.
Napi::Value write(Arguments& args) {
  Backend& backend = args.stream();
  const Tensor to = args.ofEitherType();
  const void* from = memoryLike(args.array(), to.type, to.size());
  auto staged = std::make_shared<HostBuffer>(to.bytes());
  const bool finite = copyChecking(staged->data, from, to.type, to.size());
  backend.upload(std::move(staged), to);
  return Napi::Boolean::New(args.env(), finite);
}

// Promises whether every number was finite. The target is looked up again when they have arrived.
Napi::Value read(Arguments& args) {
  Backend& backend = args.stream();
  const Tensor from = args.ofEitherType();
  const auto target =
      std::make_shared<Napi::Reference<Napi::TypedArray>>(Napi::Persistent(args.array()));
  memoryLike(target->Value(), from.type, from.size());
  if (target->Value().ByteOffset() == 0) {
    Napi::ArrayBuffer whole = target->Value().ArrayBuffer();
    preferHugePages(whole.Data(), whole.ByteLength());
  }
  const auto staged = std::make_shared<HostBuffer>(from.bytes());
  backend.download(from, staged);
  return args.environment().mailbox.await(
      args.env(), backend.stream(),
      [target, staged, type = from.type, size = from.size()](Napi::Env env) {
        void* to = memoryLike(target->Value(), type, size);
        return Napi::Boolean::New(env, copyChecking(to, staged->data, type, size));
      });
}

Napi::Value wait(Arguments& args) {
  Backend& backend = args.stream();
  backend.finish();
  return args.environment().mailbox.await(args.env(), backend.stream(),
                                          [](Napi::Env env) { return env.Undefined(); });
}

}  // namespace

std::span<const Export> resourceExports() {
  static constexpr Export kExports[] = {
      {"devices", devices},   {"threads", threads}, {"open", open},       {"close", close},
      {"allocate", allocate}, {"release", release}, {"account", account}, {"write", write},
      {"read", read},         {"wait", wait},
  };
  return kExports;
}

}  // namespace bdc::node
