#pragma once

#include "core/formulas.h"
#include "cpu/simd/strip.h"

namespace bdc::cpu::BDC_SIMD {

inline void gram(const PairTask& task, float* out, size_t stride) {
  constexpr size_t kRows = 4;
  Strip strip(task, static_cast<Lanes*>(scratch(Strip::footprint(task) * sizeof(Lanes))));
  const float floor = task.kernel->radial() ? 0 : -__builtin_inff();
  Pairs pairs;
  // Long rows are written few at a time, or they would crowd one another out of the cache.
  const size_t batch = task.pointCount > 512 ? kBatch / 4 : kBatch;
  for (size_t first = 0; first < task.sourceCount; first += batch) {
    const size_t count = least(batch, task.sourceCount - first);
    strip.startBatch(first, count);
    forEachPanel(task.pointCount, [&](Panel panel) {
      const Argument s = strip.compare(panel, pairs);
      const size_t points = strip.pointsIn(panel);
      withFormula(*task.kernel, [&, s](auto formula) {
        for (size_t i = 0; i < count; i += kRows) {
          for (size_t v = 0; v < panel.vectors; v++) {
            Bundle<kRows> raw = Bundle<kRows>::load(pairs + i * panel.vectors + v, panel.vectors);
            Bundle<kRows> values = formula.at(atLeast(floor, s.at(raw, i, v))).value;
            float* to = out + (first + i) * stride + (panel.first + v) * kLanes;
#pragma GCC unroll 8
            for (size_t k = 0; k < kRows; k++) {
              if (i + k >= count) break;
              __builtin_prefetch(to + k * stride + kPanelVectors * kLanes, 1);
              values[k].store(to + k * stride, points - v * kLanes);
            }
          }
        }
      });
    });
  }
}

}  // namespace bdc::cpu::BDC_SIMD
