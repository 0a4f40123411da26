#include <cstring>

#include "cpu/cpu_backend.h"

namespace bdc {

std::unique_ptr<Backend> openBackend(int /*device*/, Stream::Mode mode) {
  return std::make_unique<cpu::CpuBackend>(mode);
}

std::vector<std::string> describeDevices() { return {cpu::routines().name}; }

Pool& backendPool() {
  static Pool* const pool = new Pool();
  return *pool;
}

namespace cpu {

std::shared_ptr<Buffer> CpuBackend::allocate(size_t bytes) {
  return std::make_shared<HostBuffer>(bytes);
}

std::shared_ptr<Buffer> CpuBackend::wrap(void* data, size_t bytes) {
  auto buffer = std::make_shared<Buffer>(bytes, 0);
  buffer->data = data;
  return buffer;
}

void CpuBackend::upload(std::shared_ptr<HostBuffer> from, const Tensor& to) {
  forEachRun(to.bytes() / 4, 1, [from, to](Range run) {
    std::memcpy(to.row(0) + run.first, static_cast<float*>(from->data) + run.first, 4 * run.count);
  });
}

void CpuBackend::uploadMade(Fill fill, const Tensor& to) {
  forEachRun(to.size(), 1, [fill = std::move(fill), to](Range run) {
    fill(run, to.row<char>(0) + run.first * sizeOf(to.type));
  });
}

void CpuBackend::download(const Tensor& from, std::shared_ptr<HostBuffer> to) {
  forEachRun(from.bytes() / 4, 1, [from, to](Range run) {
    std::memcpy(static_cast<float*>(to->data) + run.first, from.row(0) + run.first, 4 * run.count);
  });
}

void CpuBackend::clear(const Tensor& x) {
  forEachRun(x.bytes() / 4, 1,
             [x](Range run) { std::memset(x.row(0) + run.first, 0, 4 * run.count); });
}

void CpuBackend::gather(const Tensor& x, std::vector<std::uint32_t> rows, const Tensor& out) {
  forEachRun(out.rows, out.columns, [x, rows = std::move(rows), out](Range run) {
    routines().gather(x.row(0), rows.data() + run.first, run.count, x.columns, out.row(run.first));
  });
}

}  // namespace cpu
}  // namespace bdc
