#pragma once

#include "core/maps.h"
#include "cpu/routines.h"
#include "cpu/simd/functions.h"

namespace bdc::cpu::BDC_SIMD {

// The core cannot foresee which row comes next, so a later one is fetched while each is copied.
inline void gather(const float* x, const std::uint32_t* rows, size_t count, size_t columns,
                   float* out) {
  constexpr size_t kFloatsAhead = 1024;
  const size_t lead = kFloatsAhead / (columns + 32) + 1;
  for (size_t i = 0; i < count; i++, out += columns) {
    const float* row = x + rows[i] * columns;
    const float* later = x + rows[least(i + lead, count - 1)] * columns;
    for (size_t j = 0; j < columns; j += kLanes) {
      __builtin_prefetch(later + j);
      Lanes::load(row + j, columns - j).store(out + j, columns - j);
    }
  }
}

inline void map(const MapTask& task) {
  auto [map, a, b, repeatB, alpha, beta, out, count, rows, rowStep] = task;
  for (; rows > 0; rows--, a += count, b += rowStep, out += count) {
    for (size_t i = 0; i < count; i += kLanes) {
      const Lanes other = repeatB ? *b : Lanes::load(b + i, count - i);
      applyMap(map, Lanes::load(a + i, count - i), other, alpha, beta).store(out + i, count - i);
    }
  }
}

inline void adam(AdamStep step, float* x, const float* gradient, float* mean, float* square,
                 size_t count) {
  for (size_t i = 0; i < count; i += kLanes) {
    const size_t left = count - i;
    Lanes value = Lanes::load(x + i, left);
    Lanes first = Lanes::load(mean + i, left);
    Lanes second = Lanes::load(square + i, left);
    step.apply(value, Lanes::load(gradient + i, left), first, second);
    value.store(x + i, left);
    first.store(mean + i, left);
    second.store(square + i, left);
  }
}

// The squared norms of up to kLanes rows, one to a lane. Spare lanes repeat the last row's.
BDC_INLINE Lanes squaredNormLanes(const float* x, size_t rows, size_t columns) {
  Lanes sums[kLanes];
  const size_t whole = columns / kLanes * kLanes;
  for (size_t i = 0; i < kLanes; i++, x += i < rows ? columns : 0) {
    const Lanes tail = Lanes::load(x + whole, columns - whole);
    sums[i] = tail * tail;
    for (size_t k = 0; k < whole; k += kLanes) sums[i] += Lanes::load(x + k) * Lanes::load(x + k);
  }
  return sumEach(sums);
}

inline void squaredNorms(const float* x, size_t rows, size_t columns, float* out) {
  for (size_t i = 0; i < rows; i += kLanes) {
    squaredNormLanes(x + i * columns, rows - i, columns).store(out + i, rows - i);
  }
}

// The loops from here on mix float32 with float64, and are plain enough for the compiler to
// vectorise.

inline double dot(const float* a, const float* b, size_t count) {
  constexpr size_t kSums = 2 * kLanes;
  double sums[kSums] = {};
  size_t i = 0;
  for (; i + kSums <= count; i += kSums) {
    for (size_t k = 0; k < kSums; k++) sums[k] += static_cast<double>(a[i + k]) * b[i + k];
  }
  double total = 0;
  for (; i < count; i++) total += static_cast<double>(a[i]) * b[i];
  for (const double sum : sums) total += sum;
  return total;
}

inline void addParts(const PartsTask& task) {
  const auto addRows = [&task](const auto* sums) {
    for (size_t i = 0, at = 0; i < task.rows; i++) {
      const double factor = task.scale * (task.weights != nullptr ? task.weights[i] : 1);
      for (const size_t end = at + task.columns; at < end; at++)
        task.out[at] = static_cast<float>(task.out[at] + factor * sums[at]);
    }
  };
  if (task.count == 1) return addRows(task.parts);
  const size_t size = task.rows * task.columns;
  auto* sums = static_cast<double*>(scratch(size * sizeof(double)));
  for (size_t k = 0; k < size; k++) sums[k] = task.parts[k];
  for (size_t p = 1; p < task.count; p++) {
    for (size_t k = 0; k < size; k++) sums[k] += task.parts[p * task.stride + k];
  }
  addRows(sums);
}

template <class Use>
BDC_INLINE void withType(const Cells& cells, Use use) {
  return cells.isDouble ? use(static_cast<double*>(cells.data))
                        : use(static_cast<float*>(cells.data));
}

template <class From, class To>
void rescaleRows(const From* x, const double* coefficients, To* out, size_t rows, size_t columns) {
  if (coefficients == nullptr) {
    for (size_t i = 0; i < rows * columns; i++) out[i] = static_cast<To>(x[i]);
    return;
  }
  const double* before = coefficients;
  const double* gain = before + columns;
  const double* after = gain + columns;
  for (size_t i = 0; i < rows; i++, x += columns, out += columns) {
    for (size_t j = 0; j < columns; j++)
      out[j] = static_cast<To>((x[j] - before[j]) * gain[j] + after[j]);
  }
}

inline void rescale(const Cells& x, const double* coefficients, const Cells& out) {
  withType(x, [&](auto* from) {
    withType(out, [&](auto* to) { rescaleRows(from, coefficients, to, x.rows, x.columns); });
  });
}

template <class T>
void addMoments(const T* __restrict x, size_t columns, double weight,
                const double* __restrict pivot, double* __restrict sum, double* __restrict squares,
                double* __restrict lowest, double* __restrict highest) {
  for (size_t j = 0; j < columns; j++) {
    const double value = x[j];
    const double offset = value - pivot[j];
    sum[j] += weight * offset;
    squares[j] += weight * offset * offset;
    lowest[j] = value < lowest[j] ? value : lowest[j];
    highest[j] = value > highest[j] ? value : highest[j];
  }
}

// The rows of `running` are those of core's Moment, with the stride of x.
inline void moments(const Cells& x, const float* weights, double* running) {
  const auto row = [&](size_t moment) { return running + moment * x.stride; };
  withType(x, [&](const auto* data) {
    for (size_t i = 0; i < x.rows; i++) {
      addMoments(data + i * x.stride, x.columns, weights != nullptr ? weights[i] : 1, row(0),
                 row(1), row(2), row(3), row(4));
    }
  });
}

}  // namespace bdc::cpu::BDC_SIMD
