#pragma once

#include "core/backend.h"
#include "cuda/session.h"

namespace bdc::cuda {

struct Comparison;

// Each operation queues jobs for the pool's threads, which alone call CUDA. A buffer has no address
// until its stream reaches the allocation, so only a job may ask a tensor for its rows.
class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(int device);
  ~CudaBackend() override;

  void finish() override;
  std::shared_ptr<Buffer> allocate(size_t bytes) override;
  void measureCapacity(const std::shared_ptr<size_t>& bytes) override;
  void upload(std::shared_ptr<HostBuffer> from, const Tensor& to) override;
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
  void proposeTrial(const Search& search, const Move& move) override;
  void measureTrial(const Search& search, size_t slot) override;

 private:
  // The temporaries of one factor of a kernel.
  struct Workspace {
    std::shared_ptr<Buffer> norms;
    std::shared_ptr<Buffer> pairs;
    std::shared_ptr<Buffer> own;
    std::shared_ptr<Buffer> cross;
  };

  void queue(Job job);
  void invertCholeskyBlock(const Tensor& a) override;

  // x *= factor, for a strided matrix of either type. If the factor is 0, x is not read.
  void scale(const Tensor& x, double factor);

  Comparison compare(const Factor& factor, Workspace& workspace);

  int device_;
  std::shared_ptr<Session> session_;
  Workspace features_;
  Workspace responses_;
  std::shared_ptr<Buffer> indices_;
  std::shared_ptr<Buffer> partialSums_;
  std::shared_ptr<Buffer> shares_;
};

}  // namespace bdc::cuda
