#include "binding/arguments.h"

#include <cmath>

#include "binding/copy.h"

namespace bdc::binding {

void Elements::requireLike(Type type, size_t size) const {
  require(kind == (type == Type::float32 ? kFloat32 : kFloat64) && length == size,
          "a typed array does not match its tensor");
}

bool Elements::fill(const void* from, Type type, size_t size) const {
  requireLike(type, size);
  if (type == Type::float32)
    return copyChecking(static_cast<float*>(data), static_cast<const float*>(from), size);
  return copyChecking(static_cast<double*>(data), static_cast<const double*>(from), size);
}

std::uint64_t Arguments::wide(std::uint64_t most) {
  const double value = number();
  require(value >= 0 && value <= static_cast<double>(most) && value == std::floor(value),
          "a whole number is out of range");
  return static_cast<std::uint64_t>(value);
}

std::span<const std::uint32_t> Arguments::indices() {
  const Elements values = elements();
  require(values.kind == Elements::kUint32, "expected a Uint32Array");
  return {static_cast<const std::uint32_t*>(values.data), values.length};
}

Backend& Arguments::stream() {
  const auto found = registry_.streams.find(wide());
  require(found != registry_.streams.end(), "no such stream is open");
  device_ = found->second.device;
  return *found->second.backend;
}

Tensor Arguments::optionalOfEitherType() {
  const std::uint64_t name = wide();
  const std::uint64_t offset = wide();
  const size_t rows = whole();
  const size_t columns = whole();
  if (name == 0) return {};
  const auto found = registry_.buffers.find(name);
  require(found != registry_.buffers.end(), "no such buffer exists");
  const Tensor& all = found->second;
  require(all.buffer->device == device_, "a tensor is on another device");
  require(rows > 0 && columns > 0, "a tensor is empty");
  require(offset + std::uint64_t{rows} * columns <= all.size(), "a tensor overruns its buffer");
  return {.buffer = all.buffer,
          .type = all.type,
          .offset = static_cast<size_t>(offset),
          .rows = rows,
          .columns = columns};
}

Tensor Arguments::ofEitherType() {
  Tensor x = optionalOfEitherType();
  require(x.buffer != nullptr, "a tensor is missing");
  return x;
}

Tensor Arguments::optional(Type type) {
  Tensor x = optionalOfEitherType();
  require(!x || x.type == type, "a tensor has the wrong type");
  return x;
}

Tensor Arguments::tensor(Type type) {
  Tensor x = ofEitherType();
  require(x.type == type, "a tensor has the wrong type");
  return x;
}

Kernel Arguments::kernel() {
  const auto positive = [this] {
    const double value = number();
    require(value > 0 && std::isfinite(value), "a lengthscale or scale is not positive and finite");
    return value;
  };
  const auto family = static_cast<Family>(whole(static_cast<size_t>(Family::distance)));
  const double lengthscale = positive();
  const size_t count = whole(kMaxScales);
  require(count > 0, "a kernel has no scale");
  double scales[kMaxScales];
  for (size_t i = 0; i < count; i++) scales[i] = positive();
  return Kernel::of(family, lengthscale, {scales, count});
}

std::vector<Block> Arguments::blocks(size_t sources, size_t points) {
  const std::span<const std::uint32_t> numbers = indices();
  require(numbers.size() % 4 == 0, "a block needs four numbers");
  std::vector<Block> blocks;
  size_t end = 0;
  for (size_t i = 0; i < numbers.size(); i += 4) {
    const Block block{{numbers[i], numbers[i + 1]}, {numbers[i + 2], numbers[i + 3]}};
    require(block.points.first >= end, "blocks overlap or are out of order");
    end = block.points.first + block.points.count;
    require(std::uint64_t{numbers[i + 2]} + numbers[i + 3] <= points &&
                std::uint64_t{numbers[i]} + numbers[i + 1] <= sources,
            "a block overruns its tensor");
    if (block.sources.count > 0 && block.points.count > 0) blocks.push_back(block);
  }
  return blocks;
}

}  // namespace bdc::binding
