#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace bdc {

enum class Type : std::uint8_t { float32, float64 };

constexpr size_t sizeOf(Type type) { return type == Type::float32 ? 4 : 8; }

// Memory on one device. A back end may fill in `data` as late as its first use in stream order.
struct Buffer {
  Buffer(size_t bytes, int device) : bytes(bytes), device(device) {}
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  virtual ~Buffer() = default;

  void* data = nullptr;
  size_t bytes;
  int device;
};

// A row-major view of a buffer. Queued work holds its tensors, so memory outlives every use of it.
// Rows are contiguous (stride == columns) except where an operation says that they need not be.
struct Tensor {
  std::shared_ptr<Buffer> buffer;
  Type type = Type::float32;
  size_t offset = 0;  // in elements, as is the stride
  size_t rows = 0;
  size_t columns = 0;
  size_t stride = columns;

  explicit operator bool() const { return buffer != nullptr; }
  [[nodiscard]] size_t size() const { return rows * columns; }
  [[nodiscard]] size_t bytes() const { return size() * sizeOf(type); }

  // The start of a row, or null if the tensor is absent.
  template <class T = float>
  [[nodiscard]] T* row(size_t index) const {
    if (!buffer) return nullptr;
    void* start = static_cast<char*>(buffer->data) + (offset + index * stride) * sizeOf(type);
    return static_cast<T*>(start);
  }

  [[nodiscard]] Tensor block(size_t top, size_t left, size_t height, size_t width) const {
    return {buffer, type, offset + top * stride + left, height, width, stride};
  }
};

}  // namespace bdc
