// Streams and buffers, and copies from JavaScript's memory.

#include <limits>

#include "binding/arguments.h"
#include "binding/copy.h"

namespace bdc::binding {
namespace {

constexpr const char* kMismatch = "a typed array does not match its tensor";

// Calls `use` with the elements, and a zero of the narrowest float that holds them exactly.
template <class Use>
bool visit(const Elements& array, Use use) {
  void* data = array.data;
  switch (array.kind) {
    case Elements::kInt8: return use(static_cast<std::int8_t*>(data), 0.0F);
    case Elements::kUint8:
    case Elements::kClamped: return use(static_cast<std::uint8_t*>(data), 0.0F);
    case Elements::kInt16: return use(static_cast<std::int16_t*>(data), 0.0F);
    case Elements::kUint16: return use(static_cast<std::uint16_t*>(data), 0.0F);
    case Elements::kFloat32: return use(static_cast<float*>(data), 0.0F);
    case Elements::kInt32: return use(static_cast<std::int32_t*>(data), 0.0);
    case Elements::kUint32: return use(static_cast<std::uint32_t*>(data), 0.0);
    case Elements::kFloat64: return use(static_cast<double*>(data), 0.0);
    default: throw std::invalid_argument(kMismatch);
  }
}

double open(Arguments& args) {
  Registry& registry = args.registry();
  const auto device = static_cast<int>(args.whole());
  const auto mode = !args.atEnd() && args.flag() ? Stream::Mode::recorded : Stream::Mode::queued;
  if (backendPool().size() == 0) backendPool().resize(1);
  registry.streams.emplace(++registry.lastName,
                           Registry::OpenStream{openBackend(device, mode), device});
  return static_cast<double>(registry.lastName);
}

double allocate(Arguments& args) {
  Backend& backend = args.stream();
  const Type type = args.flag() ? Type::float64 : Type::float32;
  const std::uint64_t wanted = args.wide();
  if (wanted * sizeOf(type) > std::numeric_limits<size_t>::max() / 2) throw std::bad_alloc();
  const auto size = static_cast<size_t>(wanted);
  return args.registry().add(
      {.buffer = backend.allocate(size * sizeOf(type)), .type = type, .rows = 1, .columns = size});
}

// Queued work keeps a buffer for as long as it needs it. Unmapping a large one takes milliseconds,
// so a pool thread does that: as part of a stream that is about to close, if one is named.
double release(Arguments& args) {
  Registry& registry = args.registry();
  auto entry = registry.buffers.extract(args.wide());
  if (!entry || entry.mapped().bytes() < HostBuffer::kLarge || !Pool::kHasThreads) return 0;
  const auto closing = registry.streams.find(args.atEnd() ? 0 : args.wide());
  const auto stream = closing != registry.streams.end()
                          ? closing->second.backend->stream().shared_from_this()
                          : std::make_shared<Stream>(backendPool());
  stream->notify(
      [last = std::move(entry.mapped())](const std::exception_ptr&) mutable { last = {}; });
  return 0;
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
double write(Arguments& args) {
  Backend& backend = args.stream();
  const Tensor to = args.ofEitherType();
  const Elements from = args.elements();
  const bool whole = args.atEnd();
  const auto rows = whole ? std::span<const std::uint32_t>() : args.indices();
  require(whole ? from.length == to.size() : rows.size() == to.rows, kMismatch);
  const bool finite = visit(from, [&]<class Cell, class Float>(const Cell* cells, Float /*zero*/) {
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
  return finite ? 1 : 0;
}

// Fills a tensor from an array, runs a recorded stream, and copies a float64 tensor to another
// array. Returns whether every number in both was finite.
double replay(Arguments& args) {
  const Stream& stream = args.stream().stream();
  require(stream.isRecorded(), "the stream is not a recorded one");
  const Tensor input = args.tensor(Type::float64);
  const Elements from = args.elements();
  from.requireLike(input.type, input.size());
  const Tensor output = args.tensor(Type::float64);
  const Elements to = args.elements();
  if (!copyChecking(input.row<double>(0), static_cast<double*>(from.data), input.size())) return 0;
  stream.replay();
  return to.fill(output.row<void>(0), output.type, output.size()) ? 1 : 0;
}

}  // namespace

std::span<const Export> resourceExports() {
  static constexpr Export kExports[] = {
      {"open", open},   {"allocate", allocate}, {"release", release},
      {"write", write}, {"replay", replay},
  };
  return kExports;
}

}  // namespace bdc::binding
