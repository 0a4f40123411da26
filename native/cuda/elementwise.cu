#include "cuda/cuda_backend.h"
#include "cuda/launch.cuh"

namespace bdc::cuda {
namespace {

__global__ void gatherRows(const float* x, const std::uint32_t* rows, float* out, size_t size,
                           size_t columns) {
  forEach(size, [&](size_t i) { out[i] = x[rows[i / columns] * columns + i % columns]; });
}

template <class From, class To>
__global__ void rescaleCells(const From* x, const double* coefficients, bool bends, To* out,
                             size_t size, size_t columns) {
  forEach(size, [&](size_t i) {
    if (coefficients == nullptr) {
      out[i] = static_cast<To>(x[i]);
      return;
    }
    out[i] = static_cast<To>(rescaled(x[i], coefficients + i % columns, columns, bends));
  });
}

template <class T>
__global__ void scaleCells(T* x, double factor, size_t size, size_t columns, size_t stride) {
  forEach(size, [&](size_t i) {
    T& cell = x[i / columns * stride + i % columns];
    cell = factor == 0 ? 0 : static_cast<T>(factor * cell);
  });
}

// An operand that repeats along an axis has a step of 0 there.
struct Repeating {
  const float* data;
  size_t rowStep;
  size_t columnStep;
};

__global__ void mapCells(Map map, const float* a, Repeating b, float alpha, float beta, float* out,
                         size_t size, size_t columns) {
  forEach(size, [&](size_t i) {
    const float other = b.data[i / columns * b.rowStep + i % columns * b.columnStep];
    out[i] = applyMap(map, a[i], other, alpha, beta);
  });
}

__global__ void softmaxRows(float* logits, const float* labels, size_t rows, size_t columns) {
  forEach(rows, [&](size_t i) { softmaxErrorOf(logits + i * columns, columns, labels[i]); });
}

__global__ void stepAdam(AdamStep step, float* x, const float* gradient, float* state,
                         size_t size) {
  forEach(size, [&](size_t i) { step.apply(x[i], gradient[i], state[i], state[size + i]); });
}

}  // namespace

void CudaBackend::gather(const Tensor& x, std::vector<std::uint32_t> rows, const Tensor& out) {
  const Tensor indices = temporary(indices_, Type::float32, rows.size(), 1);  // of the same size
  queue([x, rows = std::move(rows), indices, out](Channel& channel) {
    channel.upload(rows.data(), indices.row(0), indices.bytes());
    launch(channel, gatherRows, gridFor(out.size()), x.row(0), indices.row<std::uint32_t>(0),
           out.row(0), out.size(), out.columns);
  });
}

void CudaBackend::rescale(const Tensor& x, const Tensor& coefficients, const Tensor& out) {
  queue([x, coefficients, out](const Channel& channel) {
    withType(x, [&]<class From>(From* from) {
      withType(out, [&]<class To>(To* to) {
        launch(channel, rescaleCells<From, To>, gridFor(x.size()), from,
               coefficients.row<double>(0), coefficients.rows > kBend, to, x.size(), x.columns);
      });
    });
  });
}

void CudaBackend::scale(const Tensor& x, double factor) {
  queue([x, factor](const Channel& channel) {
    withType(x, [&]<class T>(T* data) {
      launch(channel, scaleCells<T>, gridFor(x.size()), data, factor, x.size(), x.columns,
             x.stride);
    });
  });
}

void CudaBackend::map(Map map, const Tensor& a, const Tensor& b, float alpha, float beta,
                      const Tensor& out) {
  queue([=](const Channel& channel) {
    const Repeating other{b.row(0), b.rows == 1 ? 0 : b.columns, b.columns == 1 ? 0U : 1U};
    launch(channel, mapCells, gridFor(a.size()), map, a.row(0), other, alpha, beta, out.row(0),
           a.size(), a.columns);
  });
}

void CudaBackend::softmaxError(const Tensor& logits, const Tensor& labels) {
  queue([logits, labels](const Channel& channel) {
    launch(channel, softmaxRows, gridFor(logits.rows), logits.row(0), labels.row(0), logits.rows,
           logits.columns);
  });
}

void CudaBackend::adam(AdamStep step, const Tensor& x, const Tensor& gradient,
                       const Tensor& state) {
  queue([=](const Channel& channel) {
    launch(channel, stepAdam, gridFor(x.size()), step, x.row(0), gradient.row(0), state.row(0),
           x.size());
  });
}

}  // namespace bdc::cuda
