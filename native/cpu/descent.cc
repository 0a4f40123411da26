#include "cpu/cpu_backend.h"

namespace bdc::cpu {

// A step is some fifty operations. In one of the usual size, each takes hardly longer to do than to
// hand to another thread, so all are done within one task. The results are the same either way.
void CpuBackend::descend(const Descent& descent) {
  constexpr size_t kMostAlone = size_t{1} << 23;  // multiply-adds in the forward pass
  const Expansion& model = descent.model;
  const size_t numbers = model.projection.size() + model.points.size() + model.coefficients.size();
  if (descent.rows.inputs.rows * numbers > kMostAlone) return Backend::descend(descent);
  if (!direct_) direct_ = std::make_shared<CpuBackend>(true);
  stream().launch(1, [direct = direct_, descent](size_t) { direct->Backend::descend(descent); });
}

}  // namespace bdc::cpu
