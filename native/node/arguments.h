#pragma once

#include <napi.h>

#include <span>
#include <stdexcept>
#include <vector>

#include "node/environment.h"

namespace bdc::node {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// Reads and checks a call's arguments in order; lib/device/addon.ts lists them. They are numbers
// and typed arrays alone, which are quick to read and cannot run JavaScript while being read.
class Arguments {
 public:
  static constexpr size_t kMostRows = 0x7fffffff;

  explicit Arguments(const Napi::CallbackInfo& info)
      : info_(info), environment_(*info.Env().GetInstanceData<Environment>()) {}

  [[nodiscard]] Napi::Env env() const { return info_.Env(); }
  [[nodiscard]] Environment& environment() const { return environment_; }

  [[nodiscard]] bool atEnd() const { return next_ >= info_.Length(); }

  double number();
  size_t whole(size_t most = size_t{1} << 48);
  bool flag() { return whole(1) == 1; }
  Napi::TypedArray array();
  std::span<const std::uint32_t> indices();

  // Must come before any tensor, which has to be on the stream's device.
  Environment::OpenStream& openStream();
  Backend& stream() { return *openStream().backend; }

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
  const Napi::CallbackInfo& info_;
  Environment& environment_;
  size_t next_ = 0;
  int device_ = -1;
};

// A function of the addon. Exceptions become JavaScript errors.
struct Export {
  const char* name;
  Napi::Value (*call)(Arguments&);
};

std::span<const Export> resourceExports();
std::span<const Export> operationExports();

}  // namespace bdc::node
