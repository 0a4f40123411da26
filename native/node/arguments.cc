#include "node/arguments.h"

#include <cmath>

namespace bdc::node {

double Arguments::number() {
  double value = 0;
  require(napi_get_value_double(env(), info_[next_++], &value) == napi_ok, "expected a number");
  return value;
}

size_t Arguments::whole(size_t most) {
  const double value = number();
  require(value >= 0 && value <= static_cast<double>(most) && value == std::floor(value),
          "a whole number is out of range");
  return static_cast<size_t>(value);
}

Napi::TypedArray Arguments::array() {
  const Napi::Value value = info_[next_++];
  require(value.IsTypedArray(), "expected a typed array");
  return value.As<Napi::TypedArray>();
}

std::span<const std::uint32_t> Arguments::indices() {
  const Napi::TypedArray values = array();
  require(values.TypedArrayType() == napi_uint32_array, "expected a Uint32Array");
  return {values.As<Napi::Uint32Array>().Data(), values.ElementLength()};
}

Environment::OpenStream& Arguments::openStream() {
  const auto found = environment_.streams.find(whole());
  require(found != environment_.streams.end(), "no such stream is open");
  device_ = found->second.device;
  return found->second;
}

Tensor Arguments::optionalOfEitherType() {
  const size_t name = whole();
  const size_t offset = whole();
  const size_t rows = whole(kMostRows);
  const size_t columns = whole(kMostRows);
  if (name == 0) return {};
  const auto found = environment_.buffers.find(name);
  require(found != environment_.buffers.end(), "no such buffer exists");
  const Tensor& all = found->second;
  require(all.buffer->device == device_, "a tensor is on another device");
  require(rows > 0 && columns > 0, "a tensor is empty");
  require(offset + rows * columns <= all.size(), "a tensor overruns its buffer");
  return {
      .buffer = all.buffer, .type = all.type, .offset = offset, .rows = rows, .columns = columns};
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
    require(end <= points && block.sources.first + block.sources.count <= sources,
            "a block overruns its tensor");
    if (block.sources.count > 0 && block.points.count > 0) blocks.push_back(block);
  }
  return blocks;
}

}  // namespace bdc::node
