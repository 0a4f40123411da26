#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/host_buffer.h"
#include "core/maps.h"
#include "core/operations.h"
#include "core/rescale.h"
#include "core/stream.h"

namespace bdc {

// The array operations of one stream on one device. Each call only queues work, and trusts its
// arguments' shapes. Tensors are float32 unless a comment says otherwise.
class Backend {
 public:
  explicit Backend(Pool& pool, Stream::Mode mode = Stream::Mode::queued)
      : stream_(std::make_shared<Stream>(pool, mode)) {}
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  virtual ~Backend() { stream_->cancel(); }

  [[nodiscard]] Stream& stream() const { return *stream_; }

  // Holds the stream until the device has done what it was given, if it works apart from the
  // stream.
  virtual void finish() {}

  virtual std::shared_ptr<Buffer> allocate(size_t bytes) = 0;

  // The host's own memory as a buffer, or null if the device cannot work there.
  virtual std::shared_ptr<Buffer> wrap(void* /*data*/, size_t /*bytes*/) { return nullptr; }

  // If the device has memory apart from the host's, sets `bytes` to how much the process can have.
  virtual void measureCapacity(const std::shared_ptr<size_t>& /*bytes*/) {}

  // Either type. A download is complete once the stream has passed it.
  virtual void upload(std::shared_ptr<HostBuffer> from, const Tensor& to) = 0;
  virtual void download(const Tensor& from, std::shared_ptr<HostBuffer> to) = 0;
  virtual void clear(const Tensor& x) = 0;

  // An upload of numbers that the pool's threads make, a run at a time, where `cells` says.
  using Fill = std::function<void(Range run, void* cells)>;
  virtual void uploadMade(Fill fill, const Tensor& to) {
    auto staged = std::make_shared<HostBuffer>(to.bytes());
    stream().launch(1, [fill = std::move(fill), staged, size = to.size()](size_t) {
      fill({0, size}, staged->data);
    });
    upload(std::move(staged), to);
  }

  // out(i) = x(rows[i]).
  virtual void gather(const Tensor& x, std::vector<std::uint32_t> rows, const Tensor& out) = 0;

  // out = bent((x - before) gain) + after, in float64, from either type to either type, by the
  // float64 `coefficients` (see Coefficient). Without them, this is a plain conversion.
  virtual void rescale(const Tensor& x, const Tensor& coefficients, const Tensor& out) = 0;

  // Adds the rows of x, of either type, to `running` (see Moment). Weights are optional.
  virtual void moments(const Tensor& x, const Tensor& weights, const Tensor& running) = 0;

  // b has a's shape, or is one row or one column that repeats. `out` may be a or b.
  virtual void map(Map map, const Tensor& a, const Tensor& b, float alpha, float beta,
                   const Tensor& out) = 0;

  // Replaces each row of logits by its softmax, less 1 in the column that `labels` has for it.
  virtual void softmaxError(const Tensor& logits, const Tensor& labels) = 0;

  // out(i) = |x(i)|².
  virtual void squaredNorms(const Tensor& x, const Tensor& out) = 0;

  // out(i, j) += scale a(i)·b(j), summed in float64 into a float64 tensor.
  virtual void dots(const Tensor& a, const Tensor& b, double scale, const Tensor& out) = 0;

  virtual void gemm(const Gemm& operation) = 0;
  virtual void gram(Gram operation) = 0;
  virtual void kernelSum(KernelSum operation) = 0;

  // `state` has two rows of x.size() running moments.
  virtual void adam(AdamStep step, const Tensor& x, const Tensor& gradient,
                    const Tensor& state) = 0;

  // The operations below are built from the others, in linear_algebra.cc. A back end whose launches
  // are dear may fuse the first two.

  // Makes a move, sets trial = x + length direction, and clears the trial's gradient and figures.
  virtual void proposeTrial(const Search& search, const Move& move);

  // Writes s = trial - x and y = g - gradient to a slot of the history, and adds to the figures.
  virtual void measureTrial(const Search& search, size_t slot);

  // Replaces the float64 matrix a = L Lᵀ by L⁻¹. The result has NaN if a is not positive definite.
  void invertCholesky(const Tensor& a);

  // gradient -= basis sym(basisᵀ gradient), its part along the Stiefel manifold.
  void projectTangent(const Tensor& basis, const Tensor& gradient);

  // Replaces a basis of full rank by its Q factor, with R's diagonal positive.
  void retract(const Tensor& basis);

  // These two are built from the others in expansion.cc.

  // What went into an expansion's outputs. It lasts until the next call of either.
  struct Forward {
    Tensor latent;
    Tensor distances;
  };

  // Writes an expansion's kernel values and outputs at some rows.
  Forward expand(const Expansion& model, const Features& rows, const Tensor& kernel,
                 const Tensor& outputs);

  // Takes a step of training.
  virtual void descend(const Descent& descent);

 protected:
  static constexpr size_t kCholeskyBlock = 32;

  // `invertCholesky` for a strided matrix of at most kCholeskyBlock rows.
  virtual void invertCholeskyBlock(const Tensor& a) = 0;

  // The gradient of a batch's summed loss in each part of the model, in temporaries.
  virtual Expansion gradientsOf(const Descent& descent);

  // The next of a step's temporaries. They last until `freeTemporaries`.
  Tensor nextTemporary(size_t rows, size_t columns);
  void freeTemporaries() { slotsUsed_ = 0; }

  // A temporary in `slot`, which grows as needed. A stream's operations run in turn, so each can
  // reuse the memory of the last.
  Tensor temporary(std::shared_ptr<Buffer>& slot, Type type, size_t rows, size_t columns) {
    const size_t bytes = rows * columns * sizeOf(type);
    if (!slot || slot->bytes < bytes) slot = allocate(bytes);
    return {.buffer = slot, .type = type, .rows = rows, .columns = columns};
  }

 private:
  void invertCholesky(const Tensor& a, const Tensor& spare);

  std::shared_ptr<Stream> stream_;
  std::shared_ptr<Buffer> square_;
  std::shared_ptr<Buffer> spare_;
  std::shared_ptr<Buffer> tall_;
  std::shared_ptr<Buffer> mix_;
  std::vector<std::shared_ptr<Buffer>> slots_;
  size_t slotsUsed_ = 0;
};

// Each addon links one back end, which defines these three.
// A device that works apart from the host has only queued streams, whatever is asked for.
std::unique_ptr<Backend> openBackend(int device, Stream::Mode mode = Stream::Mode::queued);
std::vector<std::string> describeDevices();
Pool& backendPool();

}  // namespace bdc
