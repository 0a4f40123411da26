// A kernel expansion's outputs and its training, built from the other operations.

#include "core/backend.h"

namespace bdc {
namespace {

Tensor reshaped(const Tensor& x, size_t rows, size_t columns, size_t first = 0) {
  return {x.buffer, x.type, x.offset + first, rows, columns};
}

}  // namespace

// Each call takes the next slot, so a step finds the temporaries of the step before.
Tensor Backend::nextTemporary(size_t rows, size_t columns) {
  if (slotsUsed_ == slots_.size()) slots_.emplace_back();
  return temporary(slots_[slotsUsed_++], Type::float32, rows, columns);
}

Backend::Forward Backend::expand(const Expansion& model, const Features& rows, const Tensor& kernel,
                                 const Tensor& outputs) {
  const size_t count = rows.inputs.rows;
  const size_t size = model.points.rows;
  freeTemporaries();
  Forward forward{.latent = nextTemporary(count, model.points.columns),
                  .distances = nextTemporary(count, size)};
  gemm({.a = rows.inputs, .b = model.projection, .c = forward.latent});
  gram({.kernel = {.family = Family::distance},
        .sources = forward.latent,
        .points = model.points,
        .blocks = {{{0, count}, {0, size}}},
        .out = forward.distances});
  map(Map::cauchy, forward.distances, model.sharpness, 1, 1, kernel);
  gemm({.a = kernel, .b = model.coefficients, .c = outputs});
  if (model.slopes) gemm({.a = rows.straight, .b = model.slopes, .c = outputs, .beta = 1});
  map(Map::add, outputs, model.bias, 1, 1, outputs);
  return forward;
}

// With P the loss's slope in each sharpnessⱼ |zᵢ - cⱼ|², a pair passes 2 P sharpnessⱼ (zᵢ - cⱼ) on
// to zᵢ, the opposite to cⱼ, and P |zᵢ - cⱼ|² to sharpnessⱼ.
Expansion Backend::gradientsOf(const Descent& descent) {
  const Expansion& model = descent.model;
  const Features& rows = descent.rows;
  const size_t count = rows.inputs.rows;
  const size_t size = model.points.rows;
  const auto times = [&](const Tensor& a, const Tensor& b) {
    Tensor out = nextTemporary(a.rows, a.columns);
    map(Map::multiply, a, b, 1, 1, out);
    return out;
  };
  const auto through = [&](const Tensor& x, const Tensor& slope) {
    Tensor out = nextTemporary(x.columns, slope.columns);
    gemm({.a = x, .b = slope, .c = out, .transposeA = true});
    return out;
  };

  const Tensor kernel = temporary(tall_, Type::float32, count, size);
  const Tensor errors = temporary(spare_, Type::float32, count, model.bias.columns);
  const auto [latent, distances] = expand(model, rows, kernel, errors);
  if (descent.classifies) {
    softmaxError(errors, descent.responses);
  } else {
    map(Map::add, errors, descent.responses, 1, -1, errors);
  }
  const Tensor pull = nextTemporary(count, size);
  gemm({.a = errors, .b = model.coefficients, .c = pull, .transposeB = true});
  map(Map::cauchyGradient, pull, kernel, 1, 1, pull);

  const Tensor ones = reshaped(descent.ones, count, 1);
  const Tensor sharpness = reshaped(model.sharpness, size, 1);
  const Tensor rowTotals = nextTemporary(count, 1);
  gemm({.a = pull, .b = sharpness, .c = rowTotals});
  const Tensor byLatent = times(latent, rowTotals);
  gemm({.a = pull, .b = times(model.points, sharpness), .c = byLatent, .alpha = -2, .beta = 2});
  const Tensor byPoints = times(model.points, reshaped(through(ones, pull), size, 1));
  gemm({.a = pull, .b = latent, .c = byPoints, .transposeA = true, .alpha = -2, .beta = 2});
  map(Map::multiply, byPoints, sharpness, 1, 1, byPoints);
  map(Map::multiply, pull, distances, 1, 1, pull);
  return {.projection = through(rows.inputs, byLatent),
          .points = byPoints,
          .sharpness = through(ones, pull),
          .coefficients = through(kernel, errors),
          .bias = through(ones, errors),
          .slopes = model.slopes ? through(rows.straight, errors) : Tensor{}};
}

// A logarithm's gradient is the sum of x ∂x over what it multiplies. The gradients of the bare
// parts are left without their gains, since Adam would divide those out again.
void Backend::descend(const Descent& descent) {
  const Expansion& model = descent.model;
  const Expansion gradients = gradientsOf(descent);
  size_t used = 0;
  const auto step = [&](Descent::Part part, const Tensor& x, const Tensor& gradient) {
    adam(AdamStep::at(descent.step, descent.rates[part], Descent::kBeta2), x, gradient,
         reshaped(descent.moments, 2, x.size(), used));
    used += 2 * x.size();
  };
  step(Descent::kProjection, descent.bareProjection, gradients.projection);
  step(Descent::kPoints, descent.barePoints, gradients.points);
  step(Descent::kCoefficients, model.coefficients, gradients.coefficients);
  step(Descent::kBias, model.bias, gradients.bias);
  if (model.slopes) step(Descent::kSlopes, model.slopes, gradients.slopes);

  const Tensor& byProjection = gradients.projection;
  const Tensor& byPoints = gradients.points;
  map(Map::multiply, byProjection, model.projection, 1, 1, byProjection);
  map(Map::multiply, byPoints, model.points, 1, 1, byPoints);
  map(Map::multiply, gradients.sharpness, model.sharpness, 1, 1, gradients.sharpness);
  const Tensor byColumn = nextTemporary(byProjection.rows, 1);
  const Tensor byLatent = nextTemporary(1, byProjection.columns);
  gemm({.a = byProjection, .b = reshaped(descent.ones, byProjection.columns, 1), .c = byColumn});
  gemm({.a = reshaped(descent.ones, 1, byProjection.rows), .b = byProjection, .c = byLatent});
  gemm({.a = reshaped(descent.ones, 1, byPoints.rows), .b = byPoints, .c = byLatent, .beta = 1});
  step(Descent::kGains, descent.columnGains, byColumn);
  step(Descent::kGains, descent.latentGains, byLatent);
  const Tensor change = nextTemporary(1, byPoints.rows);
  clear(change);
  step(Descent::kSharpness, change, gradients.sharpness);

  map(Map::timesExp, model.sharpness, change, 1, 1, model.sharpness);
  map(Map::timesExp, descent.barePoints, descent.latentGains, 1, 1, model.points);
  map(Map::timesExp, descent.bareProjection, descent.latentGains, 1, 1, model.projection);
  map(Map::timesExp, model.projection, descent.columnGains, 1, 1, model.projection);
}

}  // namespace bdc
