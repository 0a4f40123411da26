#include "cpu/cpu_backend.h"

namespace bdc::cpu {
namespace {

ExpansionParts partsOf(const Expansion& model) {
  return {model.projection.row(0),   model.points.row(0), model.sharpness.row(0),
          model.coefficients.row(0), model.bias.row(0),   model.slopes.row(0)};
}

}  // namespace

// A step of the usual size takes hardly longer to do than to share among threads, so it is one
// task.
void CpuBackend::descend(const Descent& descent) {
  constexpr size_t kMostAlone = size_t{1} << 23;  // multiply-adds in the forward pass
  const Expansion& model = descent.model;
  const size_t numbers = model.projection.size() + model.points.size() + model.coefficients.size();
  if (descent.rows.inputs.rows * numbers > kMostAlone) return Backend::descend(descent);
  if (!direct_) direct_ = std::make_shared<CpuBackend>(Stream::Mode::direct);
  stream().launch(1, [direct = direct_, descent](size_t) { direct->Backend::descend(descent); });
}

// Within one task, the gradients are fused.
Expansion CpuBackend::gradientsOf(const Descent& descent) {
  if (!stream().isDirect()) return Backend::gradientsOf(descent);
  const Expansion& model = descent.model;
  freeTemporaries();
  const auto like = [this](const Tensor& x) { return x ? nextTemporary(x.rows, x.columns) : x; };
  Expansion gradients{like(model.projection),   like(model.points), like(model.sharpness),
                      like(model.coefficients), like(model.bias),   like(model.slopes)};
  Stream::run([&] {
    routines().descent({.model = partsOf(model),
                        .gradients = partsOf(gradients),
                        .inputs = descent.rows.inputs.row(0),
                        .straight = descent.rows.straight.row(0),
                        .responses = descent.responses.row(0),
                        .classifies = descent.classifies,
                        .rows = descent.rows.inputs.rows,
                        .columns = model.projection.rows,
                        .width = model.points.columns,
                        .size = model.points.rows,
                        .outputs = model.bias.columns});
  });
  return gradients;
}

}  // namespace bdc::cpu
