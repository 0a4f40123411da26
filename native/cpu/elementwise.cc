#include "cpu/cpu_backend.h"

namespace bdc::cpu {
namespace {

Cells cells(const Tensor& x, Range rows, Range columns) {
  const Tensor block = x.block(rows.first, columns.first, rows.count, columns.count);
  return {block.row<void>(0), x.type == Type::float64, block.rows, block.columns, block.stride};
}

// A bent cell costs a call of the C library, which no instruction set would hasten.
void bendRows(const Tensor& x, const double* coefficients, const Tensor& out, Range rows) {
  for (size_t i = rows.first; i < rows.first + rows.count; i++) {
    for (size_t j = 0; j < x.columns; j++) {
      const double cell = x.type == Type::float64 ? x.row<double>(i)[j] : x.row(i)[j];
      const double value = rescaled(cell, coefficients + j, x.columns, true);
      if (out.type == Type::float64) {
        out.row<double>(i)[j] = value;
      } else {
        out.row(i)[j] = static_cast<float>(value);
      }
    }
  }
}

}  // namespace

void CpuBackend::rescale(const Tensor& x, const Tensor& coefficients, const Tensor& out) {
  forEachRun(x.rows, x.columns, [x, coefficients, out](Range rows) {
    const double* table = coefficients.row<double>(0);
    if (table != nullptr && coefficients.rows > kBend) return bendRows(x, table, out, rows);
    const Range all{0, x.columns};
    routines().rescale(cells(x, rows, all), table, cells(out, rows, all));
  });
}

// Tasks take columns, so each column's sum runs down the rows in order.
void CpuBackend::moments(const Tensor& x, const Tensor& weights, const Tensor& running) {
  const Parts strips(x.columns, 256, 16);
  const Parts bands(x.rows, 4096);
  for (size_t band = 0; band < bands.count(); band++) {
    stream().launch(strips.count(), [x, weights, running, strips, rows = bands[band]](size_t i) {
      routines().moments(cells(x, rows, strips[i]), weights.row(rows.first),
                         running.row<double>(0) + strips[i].first);
    });
  }
}

void CpuBackend::map(Map map, const Tensor& a, const Tensor& b, float alpha, float beta,
                     const Tensor& out) {
  if (b.size() == a.size()) {
    forEachRun(a.size(), 1, [=](Range run) {
      routines().map({map, a.row(0) + run.first, b.row(0) + run.first, false, alpha, beta,
                      out.row(0) + run.first, run.count});
    });
    return;
  }
  forEachRun(a.rows, a.columns, [=](Range rows) {
    const size_t step = b.rows == 1 ? 0 : b.columns;
    routines().map({map, a.row(rows.first), b.row(0) + rows.first * step, b.columns == 1, alpha,
                    beta, out.row(rows.first), a.columns, rows.count, step});
  });
}

void CpuBackend::softmaxError(const Tensor& logits, const Tensor& labels) {
  forEachRun(logits.rows, 8 * logits.columns, [logits, labels](Range rows) {
    for (size_t i = rows.first; i < rows.first + rows.count; i++)
      softmaxErrorOf(logits.row(i), logits.columns, *labels.row(i));
  });
}

void CpuBackend::squaredNorms(const Tensor& x, const Tensor& out) {
  forEachRun(x.rows, x.columns, [x, out](Range rows) {
    routines().squaredNorms(x.row(rows.first), rows.count, x.columns, out.row(0) + rows.first);
  });
}

void CpuBackend::dots(const Tensor& a, const Tensor& b, double scale, const Tensor& out) {
  forEachRun(a.rows, b.size(), [a, b, scale, out](Range rows) {
    for (size_t i = rows.first; i < rows.first + rows.count; i++) {
      for (size_t j = 0; j < b.rows; j++) {
        out.row<double>(i)[j] += scale * routines().dot(a.row(i), b.row(j), a.columns);
      }
    }
  });
}

void CpuBackend::adam(AdamStep step, const Tensor& x, const Tensor& gradient, const Tensor& state) {
  forEachRun(x.size(), 4, [step, x, gradient, state](Range run) {
    routines().adam(step, x.row(0) + run.first, gradient.row(0) + run.first,
                    state.row(0) + run.first, state.row(1) + run.first, run.count);
  });
}

}  // namespace bdc::cpu
