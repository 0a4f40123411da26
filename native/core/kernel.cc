#include "core/kernel.h"

#include <algorithm>

namespace bdc {

Kernel Kernel::of(Family family, double lengthscale, std::span<const double> scales) {
  Kernel kernel{.family = family};
  if (family == Family::quadratic || family == Family::distance) return kernel;

  // At these bounds a kernel is already flat, or a spike, as far as float32 can tell.
  const auto narrow = [](double x) { return static_cast<float>(std::clamp(x, 1e-30, 1e30)); };
  const double widest = std::ranges::max(scales);
  kernel.sharpness = narrow(0.5 / (lengthscale * widest) / (lengthscale * widest));
  kernel.terms = static_cast<int>(scales.size());
  std::ranges::transform(scales, kernel.ratios,
                         [&](double scale) { return narrow((widest / scale) * (widest / scale)); });
  std::ranges::sort(std::span(kernel.ratios, scales.size()));
  return kernel;
}

}  // namespace bdc
