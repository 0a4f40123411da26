#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "binding/registry.h"

namespace bdc::binding {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// A typed array's memory. A detached array has no elements.
struct Elements {
  // In the order of Node-API's, and of lib/device/wasm.ts.
  enum Kind : std::uint8_t {
    kInt8,
    kUint8,
    kClamped,
    kInt16,
    kUint16,
    kInt32,
    kUint32,
    kFloat32,
    kFloat64,
    kOther
  };

  Kind kind;
  size_t length;
  void* data;

  void requireLike(Type type, size_t size) const;

  // Copies a tensor's worth of numbers here, and says whether all were finite.
  bool fill(const void* from, Type type, size_t size) const;
};

// Reads and checks a call's arguments in order; lib/device/addon.ts lists them. They are numbers
// and typed arrays alone, which are quick to read and cannot run JavaScript while being read.
class Arguments {
 public:
  static constexpr size_t kMostRows = 0x7fffffff;

  explicit Arguments(Registry& registry) : registry_(registry) {}
  Arguments(const Arguments&) = delete;
  Arguments& operator=(const Arguments&) = delete;
  virtual ~Arguments() = default;

  [[nodiscard]] Registry& registry() const { return registry_; }

  // Each engine has its own way to pass these.
  [[nodiscard]] virtual bool atEnd() const = 0;
  virtual double number() = 0;
  virtual Elements elements() = 0;

  std::uint64_t wide(std::uint64_t most = std::uint64_t{1} << 48);
  size_t whole(size_t most = kMostRows) { return static_cast<size_t>(wide(most)); }
  bool flag() { return whole(1) == 1; }
  std::span<const std::uint32_t> indices();

  // Must come before any tensor, which has to be on the stream's device.
  Backend& stream();

  // Four numbers: buffer, offset, rows and columns. Buffer 0 is an absent tensor.
  Tensor optionalOfEitherType();
  Tensor ofEitherType();
  Tensor optional(Type type = Type::float32);
  Tensor tensor(Type type = Type::float32);

  // Family, lengthscale, the number of scales, and the scales.
  Kernel kernel();

  // An array of first source, sources, first point and points for each block.
  std::vector<Block> blocks(size_t sources, size_t points);

 private:
  Registry& registry_;
  int device_ = -1;
};

// A function that returns at once, in any engine. Exceptions become JavaScript errors.
struct Export {
  const char* name;
  double (*call)(Arguments&);
};

std::span<const Export> resourceExports();
std::span<const Export> operationExports();

}  // namespace bdc::binding
