#pragma once

#include "core/formulas.h"
#include "cpu/simd/strip.h"

namespace bdc::cpu::BDC_SIMD {

inline void gram(const PairTask& task, float* out, size_t stride) {
  Strip strip(task, static_cast<Lanes*>(scratch(Strip::footprint(task) * sizeof(Lanes))));
  Pairs pairs;
  for (size_t first = 0; first < task.sourceCount; first += kBatch) {
    const size_t count = least(kBatch, task.sourceCount - first);
    strip.startBatch(first, count);
    forEachPanel(task.pointCount, [&](Panel panel) {
      const Argument s = strip.compare(panel, pairs);
      const size_t points = strip.pointsIn(panel);
      withFormula(*task.kernel, [&, s](auto formula) {
        for (size_t i = 0; i < count; i++) {
          float* row = out + (first + i) * stride + panel.first * kLanes;
          for (size_t v = 0; v < panel.vectors; v++) {
            const Lanes value = formula.at(s.at(pairs[i * panel.vectors + v], i, v)).value;
            value.store(row + v * kLanes, points - v * kLanes);
          }
        }
      });
    });
  }
}

}  // namespace bdc::cpu::BDC_SIMD
