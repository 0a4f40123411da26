#include "cuda/cuda_backend.h"

namespace bdc {

std::unique_ptr<Backend> openBackend(int device, Stream::Mode /*mode*/) {
  return std::make_unique<cuda::CudaBackend>(device);
}

namespace cuda {

CudaBackend::CudaBackend(int device)
    : Backend(backendPool()), device_(device), session_(std::make_shared<Session>(device)) {}

// Unlike a task, a listener runs even on a stream that has been cancelled.
CudaBackend::~CudaBackend() {
  stream().notify([session = session_](const std::exception_ptr&) { session->close(); });
}

void CudaBackend::queue(Job job) {
  stream().launch(1, [session = session_, job = std::move(job)](size_t) mutable {
    session->run(std::move(job));
  });
}

void CudaBackend::finish() {
  stream().launch(1, [session = session_](size_t) { session->finish(); });
}

}  // namespace cuda
}  // namespace bdc
