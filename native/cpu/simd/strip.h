#pragma once

#include "cpu/simd/bundle.h"
#include "cpu/simd/elementwise.h"
#include "cpu/simd/tile.h"

namespace bdc::cpu::BDC_SIMD {

// Sources are taken this many at a time, so that a batch of pairs stays in the first-level cache.
constexpr size_t kBatch = 96;

// A number for each pair of a batch of sources (rows) with a panel of points (lanes).
using Pairs = Lanes[kBatch * kPanelVectors];

// `vectors` vectors of points, from the strip's `first` vector on.
struct Panel {
  size_t first;
  size_t vectors;
};

// Visits panels of nearly equal width, as a narrow tile makes poor use of the registers.
template <class Visit>
BDC_INLINE void forEachPanel(size_t points, Visit visit) {
  const size_t vectors = Lanes::vectorsFor(points);
  size_t first = 0;
  for (size_t left = (vectors + kPanelVectors - 1) / kPanelVectors; left > 0; left--) {
    const size_t width = (vectors - first) / left;
    visit(Panel{first, width});
    first += width;
  }
}

// Turns what `Strip::compare` wrote into the kernel's argument s. Rounding can take that of a
// radial kernel a little below 0.
struct Argument {
  float factor;
  const float* sourceTerms;
  const Lanes* pointTerms;

  // For a bundle of sources from `source` on.
  template <size_t N>
  [[nodiscard]] BDC_INLINE Bundle<N> at(const Bundle<N>& raw, size_t source, size_t vector) const {
    return factor * raw + (Bundle<N>::load(sourceTerms + source) + pointTerms[vector]);
  }
};

// A task's points, packed along the vector lanes, to be compared with one batch of sources after
// another.
class Strip {
 public:
  // Vectors of scratch memory that a strip needs.
  static size_t footprint(const PairTask& task) {
    return (task.width + 1) * Lanes::vectorsFor(task.pointCount);
  }

  Strip(const PairTask& task, Lanes* memory)
      : task_(task),
        coordinates_(memory),
        pointTerms_(memory + task.width * Lanes::vectorsFor(task.pointCount)) {
    if (task.width == 0) return;
    forEachPanel(task.pointCount, [&](Panel panel) {
      pack(Strided<float>{task.points + panel.first * kLanes * task.width, 1, task.width},
           task.width, pointsIn(panel), coordinates(panel));
    });
    pointsFar_ = measure(task.points, task.pointCount, pointTerms_);
  }

  [[nodiscard]] Lanes* coordinates(Panel panel) const {
    return coordinates_ + panel.first * task_.width;
  }

  [[nodiscard]] size_t pointsIn(Panel panel) const {
    return least(panel.vectors * kLanes, task_.pointCount - panel.first * kLanes);
  }

  // Distances come from dot products, unless rows are too short for that to pay, or both sides hold
  // rows so far out that it would be inexact. If only one does, its far rows are near to nothing.
  void startBatch(size_t first, size_t count) {
    constexpr size_t kShortRow = 4;
    batch_ = task_.sources + first * task_.width;
    count_ = count;
    subtract_ = task_.kernel->radial();
    if (!subtract_ || task_.width <= kShortRow || task_.kernel->subtracts()) return;
    Lanes terms[kBatch / kLanes];
    const Reach sourcesFar = measure(batch_, count, terms);
    for (size_t i = 0; i < count; i += kLanes) terms[i / kLanes].store(sourceTerms_ + i);
    subtract_ = sourcesFar + pointsFar_ >= kOverflowing;
  }

  // Rows are padded with zeros to a whole number of bundles.
  Argument compare(Panel panel, Pairs& out) {
    for (size_t i = count_; i % kWidestBundle != 0; i++) {
      for (size_t v = 0; v < panel.vectors; v++) out[i * panel.vectors + v] = 0.0F;
    }
    static constexpr Lanes kZeros[kPanelVectors] = {};
    static constexpr float kNoTerms[kBatch] = {};
    const Strided<float> sources{batch_, task_.width, 1};
    const float gain = task_.kernel->gain();
    if (subtract_) {
      contract<SquaredDifference>(sources, count_, coordinates(panel), panel.vectors, task_.width,
                                  out, false);
      return {gain, kNoTerms, kZeros};
    }
    contract<Product>(sources, count_, coordinates(panel), panel.vectors, task_.width, out, false);
    if (!task_.kernel->radial()) return {1, kNoTerms, kZeros};
    return {-2 * gain, sourceTerms_, pointTerms_ + panel.first};
  }

  // sums(k) += Σᵢ source(i, k) coefficients(i), over the batch.
  void addSources(Panel panel, const Pairs& coefficients, Lanes* sums) {
    contract<Product>(Strided<float>{batch_, 1, task_.width}, task_.width, coefficients,
                      panel.vectors, count_, sums, true);
  }

 private:
  enum Reach : std::uint8_t { kNear, kFar, kOverflowing };

  // Writes gain |row|² for each row, and says how far out the farthest lies.
  Reach measure(const float* rows, size_t count, Lanes* terms) const {
    Lanes largest = 0.0F;
    for (size_t i = 0; i < count; i += kLanes) {
      const Lanes norms = squaredNormLanes(rows + i * task_.width, count - i, task_.width);
      terms[i / kLanes] = task_.kernel->gain() * norms;
      largest = atLeast(largest, norms);
    }
    float farthest = 0;
    for (size_t i = 0; i < kLanes; i++)
      farthest = largest.raw[i] > farthest ? largest.raw[i] : farthest;
    if (farthest * task_.kernel->gain() > 1e30F) return kOverflowing;
    return farthest > task_.kernel->dotProductReach() ? kFar : kNear;
  }

  const PairTask& task_;
  Lanes* coordinates_;
  Lanes* pointTerms_;
  Reach pointsFar_ = kNear;

  const float* batch_ = nullptr;
  size_t count_ = 0;
  bool subtract_ = false;
  float sourceTerms_[kBatch] = {};
};

}  // namespace bdc::cpu::BDC_SIMD
