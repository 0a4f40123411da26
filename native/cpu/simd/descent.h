#pragma once

#include "cpu/simd/bundle.h"
#include "cpu/simd/elementwise.h"

// The gradients of a kernel expansion, fused. A batch is taken a panel of rows at a time, with the
// rows along the lanes. So each matrix has a row of vectors for each column, point or output, a
// narrow model wastes no lanes, and the kernel's values never leave the cache.

namespace bdc::cpu::BDC_SIMD {

constexpr size_t kRowVectors = kGemmVectors;
constexpr size_t kPanelRows = kRowVectors * kLanes;

// Points are taken this many at a time, so that their pairs stay in the first-level cache.
constexpr size_t kRun = 48;

// A panel as plain numbers, with the batch's rows along its depth.
BDC_INLINE Strided<float> cellsOf(const Lanes* panel) {
  return {reinterpret_cast<const float*>(panel), kPanelRows, 1};
}

// out = a b, where a has `rows` rows and the panel b has `depth`.
BDC_INLINE void multiply(Strided<float> a, size_t rows, const Lanes* b, size_t depth, Lanes* out,
                         bool add = false) {
  contract<Product, kRowVectors>(a, rows, b, kRowVectors, depth, out, add);
}

// out(i) += the sum over the lanes of term(i), for `count` numbers `stride` apart.
template <class Term>
BDC_INLINE void addSums(size_t count, float* out, size_t stride, Term term) {
  for (size_t first = 0; first < count; first += kLanes) {
    const size_t left = least(kLanes, count - first);
    Lanes terms[kLanes];
    for (size_t i = 0; i < kLanes; i++) terms[i] = i < left ? term(first + i) : 0.0F;
    const Lanes sums = sumEach(terms);
    if (stride == 1) (Lanes::load(out + first, left) + sums).store(out + first, left);
    for (size_t i = 0; stride > 1 && i < left; i++) out[(first + i) * stride] += sums.raw[i];
  }
}

// A panel that multiplies others along the batch's rows, as a gradient does.
class Turned {
 public:
  static size_t footprint(size_t columns) { return kPanelRows * Lanes::vectorsFor(columns); }

  Turned(const Lanes* panel, size_t columns, Lanes* memory)
      : panel_(panel), memory_(memory), columns_(columns) {
    // The last few columns are cheaper as dot products than as a vector that is nearly empty.
    turned_ = 8 * (columns % kLanes) <= kLanes ? columns / kLanes * kLanes : columns;
    for (size_t j = 0; j < turned_; j += kPanelRows) {
      const Strided<float> part{cellsOf(panel + j * kRowVectors).data, 1, kPanelRows};
      pack(part, kPanelRows, least(kPanelRows, turned_ - j), memory + j * kRowVectors);
    }
  }

  // out += a panelᵀ, for some `rows` of another panel.
  void addTo(const Lanes* a, size_t rows, float* out) const {
    for (size_t first = 0; first < rows; first += kRun) {
      for (size_t j = 0; j < turned_; j += kPanelRows)
        addBlock(a + first * kRowVectors, least(kRun, rows - first), j, out + first * columns_);
    }
    for (size_t j = turned_; j < columns_; j++) {
      addSums(rows, out + j, columns_, [a, b = panel_ + j * kRowVectors](size_t i) {
        Lanes sum = 0.0F;
        for (size_t v = 0; v < kRowVectors; v++) sum += a[i * kRowVectors + v] * b[v];
        return sum;
      });
    }
  }

 private:
  void addBlock(const Lanes* a, size_t rows, size_t column, float* out) const {
    const size_t width = least(kPanelRows, turned_ - column);
    const size_t vectors = Lanes::vectorsFor(width);
    Lanes sums[kRun * kRowVectors];
    contract<Product, kRowVectors>(cellsOf(a), rows, memory_ + column * kRowVectors, vectors,
                                   kPanelRows, sums, false);
    for (size_t v = 0; v < vectors; v++) {
      const size_t left = width - v * kLanes;
      float* to = out + column + v * kLanes;
      for (size_t i = 0; i < rows; i++, to += columns_)
        (Lanes::load(to, left) + sums[i * vectors + v]).store(to, left);
    }
  }

  const Lanes* panel_;
  const Lanes* memory_;
  size_t columns_;
  size_t turned_;
};

class FusedDescent {
 public:
  explicit FusedDescent(const DescentTask& task)
      : task_(task), d_(task.columns), p_(task.width), m_(task.size), outputs_(task.outputs) {
    const size_t vectors =
        (2 * d_ + 2 * p_ + m_ + outputs_) * V + Turned::footprint(p_) + Turned::footprint(outputs_);
    inputs_ = static_cast<Lanes*>(scratch(vectors * sizeof(Lanes) + 2 * m_ * sizeof(float)));
    straight_ = inputs_ + d_ * V;
    latent_ = straight_ + d_ * V;
    byLatent_ = latent_ + p_ * V;
    kernel_ = byLatent_ + p_ * V;
    errors_ = kernel_ + m_ * V;
    turned_ = errors_ + outputs_ * V;
    norms_ = reinterpret_cast<float*>(inputs_ + vectors);
    totals_ = norms_ + m_;
  }

  void run() {
    const ExpansionParts& model = task_.model;
    const auto [projection, points, sharpness, coefficients, bias, slopes] = task_.gradients;
    const auto clear = [](float* x, size_t count) {
      if (x != nullptr) __builtin_memset(x, 0, count * sizeof *x);
    };
    clear(projection, d_ * p_);
    clear(points, m_ * p_);
    clear(sharpness, m_);
    clear(coefficients, m_ * outputs_);
    clear(bias, outputs_);
    clear(slopes, d_ * outputs_);
    clear(totals_, m_);
    squaredNorms(model.points, m_, p_, norms_);
    for (size_t first = 0; first < task_.rows; first += kPanelRows) {
      const size_t count = least(kPanelRows, task_.rows - first);
      forward(first, count);
      findErrors(first, count);
      backward();
    }
    // So far, these have Σᵢ pull(i, j) zᵢ, and the slope in the sharpness's logarithm.
    for (size_t j = 0; j < m_; j++) {
      for (size_t k = 0, at = j * p_; k < p_; k += kLanes, at += kLanes) {
        const Lanes own = totals_[j] * Lanes::load(model.points + at, p_ - k);
        (2.0F * (own - Lanes::load(points + at, p_ - k))).store(points + at, p_ - k);
      }
      sharpness[j] /= bdc::atLeast(1e-30F, model.sharpness[j]);
    }
  }

 private:
  static constexpr size_t V = kRowVectors;

  // Packs some rows as a whole panel, with zeros after them.
  void turn(const float* rows, size_t count, Lanes* panel) const {
    packTransposing(Strided<float>{rows, 1, d_}, d_, count, panel, V);
  }

  void forward(size_t first, size_t count) {
    const ExpansionParts& model = task_.model;
    turn(task_.inputs + first * d_, count, inputs_);
    multiply({model.projection, 1, p_}, p_, inputs_, d_, latent_);
    Bundle<V> lengths = 0.0F;
    for (size_t k = 0; k < p_; k++)
      lengths = lengths + Bundle<V>::load(latent_ + k * V) * Bundle<V>::load(latent_ + k * V);
    for (size_t at = 0; at < outputs_ * V; at++) errors_[at] = model.bias[at / V];
    for (size_t j = 0; j < m_; j += kRun) {
      const size_t run = least(kRun, m_ - j);
      findKernel(j, run, lengths);
      multiply({model.coefficients + j * outputs_, 1, outputs_}, outputs_, kernel_ + j * V, run,
               errors_, true);
    }
    if (model.slopes == nullptr) return;
    turn(task_.straight + first * d_, count, straight_);
    multiply({model.slopes, 1, outputs_}, outputs_, straight_, d_, errors_, true);
  }

  // Distances come from dot products, unless some point is so far out, for its kernel's width, that
  // its values would be wrong by about a thousandth.
  void findKernel(size_t first, size_t count, Bundle<V> lengths) {
    constexpr float kReach = 4096;
    const float* sharpness = task_.model.sharpness + first;
    const float* norms = norms_ + first;
    const Strided<float> points{task_.model.points + first * p_, p_, 1};
    Lanes* kernel = kernel_ + first * V;
    bool isFar = false;
    for (size_t j = 0; j < count; j++) isFar |= norms[j] * sharpness[j] > kReach;
    if (isFar) {
      contract<SquaredDifference, V>(points, count, latent_, V, p_, kernel, false);
    } else {
      multiply(points, count, latent_, p_, kernel);
    }
    for (size_t j = 0; j < count; j++, kernel += V) {
      Bundle<V> distance = Bundle<V>::load(kernel);
      if (!isFar) distance = atLeast(0.0F, (lengths + norms[j]) - 2.0F * distance);
      distance = 1.0F + sharpness[j] * distance;
      Bundle<V>::of([&](size_t v) { return reciprocal(distance[v]); }).store(kernel, 1);
    }
  }

  // Turns the outputs into the loss's slope in them. Lanes past the batch's end get none.
  void findErrors(size_t first, size_t count) {
    for (size_t v = 0; task_.classifies && v < V; v++) softmax(errors_ + v);
    auto* cells = reinterpret_cast<float*>(errors_);
    for (size_t i = 0; i < count; i++) {
      const float* response = task_.responses + (first + i) * (task_.classifies ? 1 : outputs_);
      if (!task_.classifies) {
        for (size_t c = 0; c < outputs_; c++) cells[c * kPanelRows + i] -= response[c];
      } else if (*response >= 0 && *response < static_cast<float>(outputs_)) {
        cells[static_cast<size_t>(*response) * kPanelRows + i] -= 1;
      }
    }
    for (size_t i = count; i < kPanelRows; i++) {
      for (size_t c = 0; c < outputs_; c++) cells[c * kPanelRows + i] = 0;
    }
  }

  void softmax(Lanes* logits) const {
    const size_t end = outputs_ * V;
    Lanes top = logits[0];
    for (size_t at = V; at < end; at += V) top = atLeast(top, logits[at]);
    Lanes sum = 0.0F;
    for (size_t at = 0; at < end; at += V) {
      logits[at] = halfPower(atMost(64.0F, kLog2E * (top - logits[at])));
      sum += logits[at];
    }
    const Lanes share = reciprocal(sum);
    for (size_t at = 0; at < end; at += V) logits[at] = share * logits[at];
  }

  // Backend::gradientsOf has the formulas. Here `pull` is P times the sharpness, and the sharpness
  // times the distance is 1 / k - 1.
  void backward() {
    const ExpansionParts& model = task_.model;
    const ExpansionParts& gradients = task_.gradients;
    const Turned latent(latent_, p_, turned_);
    const Turned errors(errors_, outputs_, turned_ + Turned::footprint(p_));
    if (model.slopes != nullptr) errors.addTo(straight_, d_, gradients.slopes);
    addSums(outputs_, gradients.bias, 1,
            [&](size_t c) { return Bundle<V>::load(errors_ + c * V).sum(); });

    Bundle<V> rowTotals = 0.0F;
    for (size_t first = 0; first < m_; first += kRun) {
      const size_t run = least(kRun, m_ - first);
      const Lanes* kernel = kernel_ + first * V;
      const float* sharpness = model.sharpness + first;
      errors.addTo(kernel, run, gradients.coefficients + first * outputs_);
      Lanes pulls[kRun * V];
      Lanes totals[kRun];
      multiply({model.coefficients + first * outputs_, outputs_, 1}, run, errors_, outputs_, pulls);
      addSums(run, gradients.sharpness + first, 1, [&](size_t j) {
        Bundle<V> k = Bundle<V>::load(kernel + j * V);
        Bundle<V> once = Bundle<V>::load(pulls + j * V) * k;
        Bundle<V> twice = once * k;
        Bundle<V> pull = -sharpness[j] * twice;
        pull.store(pulls + j * V, 1);
        rowTotals = rowTotals + pull;
        totals[j] = pull.sum();
        return (twice - once).sum();
      });
      addSums(run, totals_ + first, 1, [&](size_t j) { return totals[j]; });
      latent.addTo(pulls, run, gradients.points + first * p_);
      multiply({model.points + first * p_, 1, p_}, p_, pulls, run, byLatent_, first > 0);
    }
    for (size_t at = 0; at < p_ * V; at += V)
      (2.0F * (Bundle<V>::load(latent_ + at) * rowTotals - Bundle<V>::load(byLatent_ + at)))
          .store(byLatent_ + at, 1);
    Turned(byLatent_, p_, turned_).addTo(inputs_, d_, gradients.projection);
  }

  const DescentTask& task_;
  size_t d_;
  size_t p_;
  size_t m_;
  size_t outputs_;
  Lanes* inputs_;
  Lanes* straight_;
  Lanes* latent_;
  Lanes* byLatent_;
  Lanes* kernel_;
  Lanes* errors_;  // the outputs, at first
  Lanes* turned_;
  float* norms_;   // |cⱼ|²
  float* totals_;  // Σᵢ pull(i, j)
};

inline void descent(const DescentTask& task) { FusedDescent(task).run(); }

}  // namespace bdc::cpu::BDC_SIMD
