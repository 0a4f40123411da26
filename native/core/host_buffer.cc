#include "core/host_buffer.h"

#include <sys/mman.h>

#include <new>

namespace bdc {
namespace {

constexpr std::align_val_t kAlignment{64};

void* mapPages(size_t bytes) {
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  preferHugePages(pages, bytes);
  return pages;
}

}  // namespace

void preferHugePages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr size_t kHugePage = size_t{2} << 20;
  if (std::align(kHugePage, kHugePage, data, bytes) == nullptr) return;
  madvise(data, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

HostBuffer::HostBuffer(size_t bytes) : Buffer(bytes, 0) {
  data = bytes < kLarge ? operator new(bytes, kAlignment) : mapPages(bytes);
}

HostBuffer::~HostBuffer() {
  if (bytes < kLarge) {
    operator delete(data, kAlignment);
  } else {
    munmap(data, bytes);
  }
}

}  // namespace bdc
