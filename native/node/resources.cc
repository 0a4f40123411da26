// Threads, streams and buffers, and copies between buffers and JavaScript's memory.

#include <limits>

#include "core/system.h"
#include "node/arguments.h"
#include "node/copy.h"

namespace bdc::node {
namespace {

constexpr size_t kMostThreads = 1024;
constexpr const char* kMismatch = "a typed array does not match its tensor";

Napi::Value numberOf(Arguments& args, size_t value) {
  return Napi::Number::New(args.env(), static_cast<double>(value));
}

// A typed array's memory. A detached array has no elements.
struct Elements {
  napi_typedarray_type type{};
  size_t length = 0;
  void* data = nullptr;

  explicit Elements(const Napi::TypedArray& array) {
    napi_get_typedarray_info(array.Env(), array, &type, &length, &data, nullptr, nullptr);
  }

  void requireLike(Type tensor, size_t size) const {
    require(type == (tensor == Type::float32 ? napi_float32_array : napi_float64_array) &&
                length == size,
            kMismatch);
  }

  // Calls `use` with the elements, and a zero of the narrowest float that holds them exactly.
  template <class Use>
  [[nodiscard]] bool visit(Use use) const {
    switch (type) {
      case napi_int8_array: return use(static_cast<std::int8_t*>(data), 0.0F);
      case napi_uint8_array:
      case napi_uint8_clamped_array: return use(static_cast<std::uint8_t*>(data), 0.0F);
      case napi_int16_array: return use(static_cast<std::int16_t*>(data), 0.0F);
      case napi_uint16_array: return use(static_cast<std::uint16_t*>(data), 0.0F);
      case napi_float32_array: return use(static_cast<float*>(data), 0.0F);
      case napi_int32_array: return use(static_cast<std::int32_t*>(data), 0.0);
      case napi_uint32_array: return use(static_cast<std::uint32_t*>(data), 0.0);
      case napi_float64_array: return use(static_cast<double*>(data), 0.0);
      default: throw std::invalid_argument(kMismatch);
    }
  }
};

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
  const auto mode = !args.atEnd() && args.flag() ? Stream::Mode::recorded : Stream::Mode::queued;
  if (backendPool().size() == 0) backendPool().resize(1);
  environment.streams.emplace(++environment.lastName,
                              Environment::OpenStream{openBackend(device, mode), device});
  return numberOf(args, environment.lastName);
}

// If asked to, or if it has borrowed arrays, promises when the stream and its dropped work have let go of their memory. The
// promise is then rejected, as is any other on a closed stream.
Napi::Value close(Arguments& args) {
  auto& streams = args.environment().streams;
  const auto found = streams.find(args.whole());
  const bool awaited = !args.atEnd() && args.flag();
  if (found == streams.end()) return {};
  const auto stream = found->second.backend->stream().shared_from_this();
  auto borrowed = std::move(found->second.borrowed);
  streams.erase(found);
  if (!awaited && borrowed.empty()) return {};
  return args.environment().mailbox.await(
      args.env(), *stream, [borrowed = std::move(borrowed)](Napi::Env env) { return env.Undefined(); });
}

// Promises the bytes that the process can have on the device, or 0 if they are the host's.
Napi::Value capacity(Arguments& args) {
  Backend& backend = args.stream();
  const auto bytes = std::make_shared<size_t>(0);
  backend.measureCapacity(bytes);
  return args.environment().mailbox.await(args.env(), backend.stream(), [bytes](Napi::Env env) {
    return Napi::Number::New(env, static_cast<double>(*bytes));
  });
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

// Names a buffer that is a Float32Array's own memory, or gives 0 if the device cannot work there.
// The array lasts until the stream has closed, and no one may detach it meanwhile.
Napi::Value borrow(Arguments& args) {
  Environment& environment = args.environment();
  Environment::OpenStream& open = args.openStream();
  const Napi::TypedArray array = args.array();
  const Elements elements(array);
  elements.requireLike(Type::float32, elements.length);
  const Tensor all{.buffer = open.backend->wrap(elements.data, 4 * elements.length),
                   .rows = 1,
                   .columns = elements.length};
  if (!all) return numberOf(args, 0);
  system::preferHugePages(elements.data, all.bytes());
  open.borrowed.push_back(std::make_shared<Napi::ObjectReference>(Napi::Persistent(array.As<Napi::Object>())));
  std::erase_if(environment.wrapped, [](const auto& buffer) { return buffer.expired(); });
  environment.wrapped.push_back(all.buffer);
  environment.buffers.emplace(++environment.lastName, all);
  return numberOf(args, environment.lastName);
}

// Queued work keeps a buffer for as long as it needs it. Unmapping a large one takes milliseconds,
// so a pool thread does that: as part of a stream that is about to close, if one is named.
Napi::Value release(Arguments& args) {
  Environment& environment = args.environment();
  auto entry = environment.buffers.extract(args.whole());
  if (!entry || entry.mapped().bytes() < HostBuffer::kLarge) return {};
  const auto closing = environment.streams.find(args.atEnd() ? 0 : args.whole());
  const auto stream = closing != environment.streams.end()
                          ? closing->second.backend->stream().shared_from_this()
                          : std::make_shared<Stream>(backendPool());
  stream->notify(
      [last = std::move(entry.mapped())](const std::exception_ptr&) mutable { last = {}; });
  return {};
}

// Tells the garbage collector of native memory that a JavaScript object keeps alive.
Napi::Value account(Arguments& args) {
  const auto bytes = static_cast<std::int64_t>(args.whole());
  Napi::MemoryManagement::AdjustExternalMemory(args.env(), args.flag() ? bytes : -bytes);
  return {};
}

// Whole numbers are copied as they are, and left for the pool to convert.
template <class Float, class Cell>
void uploadAs(Backend& backend, std::shared_ptr<HostBuffer> staged, const Tensor& to) {
  if constexpr (std::is_same_v<Float, Cell>) {
    backend.upload(std::move(staged), to);
  } else {
    const auto convert = [staged = std::move(staged)](Range run, void* cells) {
      std::copy_n(static_cast<Cell*>(staged->data) + run.first, run.count,
                  static_cast<Float*>(cells));
    };
    backend.uploadMade(convert, to);
  }
}

// Takes the whole array, or the rows of it that a last argument lists. Returns whether every number
// was finite.
Napi::Value write(Arguments& args) {
  Backend& backend = args.stream();
  const Tensor to = args.ofEitherType();
  const Elements from(args.array());
  const bool whole = args.atEnd();
  const auto rows = whole ? std::span<const std::uint32_t>() : args.indices();
  require(whole ? from.length == to.size() : rows.size() == to.rows, kMismatch);
  const bool finite = from.visit([&]<class Cell, class Float>(const Cell* cells, Float /*zero*/) {
    require(sizeof(Float) == sizeOf(to.type), kMismatch);
    auto staged = std::make_shared<HostBuffer>(to.size() * sizeof(Cell));
    auto* out = static_cast<Cell*>(staged->data);
    bool all = !whole || copyChecking(out, cells, to.size());
    for (const size_t row : rows) {
      require((row + 1) * to.columns <= from.length, "a row index is out of range");
      all &= copyChecking(out, cells + row * to.columns, to.columns);
      out += to.columns;
    }
    uploadAs<Float, Cell>(backend, std::move(staged), to);
    return all;
  });
  return Napi::Boolean::New(args.env(), finite);
}

// Copies a tensor's worth of numbers to an array, and says whether all were finite.
Napi::Value deliver(const void* from, Type type, size_t size, const Napi::TypedArray& array) {
  const Elements to(array);
  to.requireLike(type, size);
  const auto copy = [&]<class Float>(Float /*zero*/) {
    return copyChecking(static_cast<Float*>(to.data), static_cast<const Float*>(from), size);
  };
  return Napi::Boolean::New(array.Env(), type == Type::float32 ? copy(0.0F) : copy(0.0));
}

// Promises whether every number was finite. The target is looked up again when they have arrived.
Napi::Value read(Arguments& args) {
  Backend& backend = args.stream();
  const Tensor from = args.ofEitherType();
  const auto target =
      std::make_shared<Napi::Reference<Napi::TypedArray>>(Napi::Persistent(args.array()));
  Elements(target->Value()).requireLike(from.type, from.size());
  if (target->Value().ByteOffset() == 0) {
    Napi::ArrayBuffer whole = target->Value().ArrayBuffer();
    system::preferHugePages(whole.Data(), whole.ByteLength());
  }
  const auto staged = std::make_shared<HostBuffer>(from.bytes());
  backend.download(from, staged);
  return args.environment().mailbox.await(
      args.env(), backend.stream(),
      [target, staged, type = from.type, size = from.size()](Napi::Env /*env*/) {
        return deliver(staged->data, type, size, target->Value());
      });
}

// Fills a tensor from an array, runs a recorded stream, and copies a float64 tensor to another
// array. Returns whether every number in both was finite.
Napi::Value replay(Arguments& args) {
  const Stream& stream = args.stream().stream();
  require(stream.isRecorded(), "the stream is not a recorded one");
  const Tensor input = args.tensor(Type::float64);
  const Elements from(args.array());
  from.requireLike(input.type, input.size());
  const Tensor output = args.tensor(Type::float64);
  const Napi::TypedArray to = args.array();
  if (!copyChecking(input.row<double>(0), static_cast<double*>(from.data), input.size()))
    return Napi::Boolean::New(args.env(), false);
  stream.replay();
  return deliver(output.row<void>(0), output.type, output.size(), to);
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
      {"devices", devices},   {"threads", threads}, {"open", open},         {"close", close},
      {"allocate", allocate}, {"release", release}, {"account", account},   {"write", write},
      {"read", read},         {"wait", wait},       {"capacity", capacity}, {"borrow", borrow}, {"replay", replay},
  };
  return kExports;
}

}  // namespace bdc::node
