#pragma once

#include <algorithm>

#include "core/backend.h"
#include "cpu/routines.h"

namespace bdc::cpu {

constexpr size_t divideUp(size_t a, size_t b) { return (a + b - 1) / b; }

// Equal parts of `total` items, each a multiple of `unit` and no longer than `most` rounded up to
// one. Work is cut by its shape alone, never by the number of threads, so results do not depend on
// it.
class Parts {
 public:
  Parts(size_t total, size_t most, size_t unit = 1)
      : total_(total),
        units_(divideUp(total, unit)),
        unit_(unit),
        count_(divideUp(units_, divideUp(std::max<size_t>(most, 1), unit))) {}

  [[nodiscard]] size_t count() const { return count_; }
  Range operator[](size_t index) const { return {start(index), start(index + 1) - start(index)}; }

 private:
  [[nodiscard]] size_t start(size_t index) const {
    return std::min(total_, index * units_ / count_ * unit_);
  }

  size_t total_;
  size_t units_;
  size_t unit_;
  size_t count_;
};

class CpuBackend final : public Backend {
 public:
  explicit CpuBackend(Stream::Mode mode) : Backend(backendPool(), mode) {}

  std::shared_ptr<Buffer> allocate(size_t bytes) override;
  std::shared_ptr<Buffer> wrap(void* data, size_t bytes) override;
  void upload(std::shared_ptr<HostBuffer> from, const Tensor& to) override;
  void uploadMade(Fill fill, const Tensor& to) override;
  void download(const Tensor& from, std::shared_ptr<HostBuffer> to) override;
  void clear(const Tensor& x) override;
  void gather(const Tensor& x, std::vector<std::uint32_t> rows, const Tensor& out) override;
  void rescale(const Tensor& x, const Tensor& coefficients, const Tensor& out) override;
  void moments(const Tensor& x, const Tensor& weights, const Tensor& running) override;
  void map(Map map, const Tensor& a, const Tensor& b, float alpha, float beta,
           const Tensor& out) override;
  void softmaxError(const Tensor& logits, const Tensor& labels) override;
  void squaredNorms(const Tensor& x, const Tensor& out) override;
  void dots(const Tensor& a, const Tensor& b, double scale, const Tensor& out) override;
  void gemm(const Gemm& operation) override;
  void gram(Gram operation) override;
  void kernelSum(KernelSum operation) override;
  void adam(AdamStep step, const Tensor& x, const Tensor& gradient, const Tensor& state) override;
  void descend(const Descent& descent) override;

 private:
  void invertCholeskyBlock(const Tensor& a) override;
  Expansion gradientsOf(const Descent& descent) override;

  // Launches `task` on runs of items that cost about `elements` numbers of memory traffic each.
  template <class Task>
  void forEachRun(size_t items, size_t elements, Task task) {
    constexpr size_t kElementsPerTask = size_t{1} << 16;
    if (stream().isDirect()) return Stream::run([&] { task(Range{0, items}); });
    const Parts runs(items, kElementsPerTask / std::max<size_t>(elements, 1));
    stream().launch(runs.count(), [runs, task = std::move(task)](size_t i) { task(runs[i]); });
  }

  std::shared_ptr<Buffer> partialSums_;
  std::shared_ptr<CpuBackend> direct_;
};

}  // namespace bdc::cpu
