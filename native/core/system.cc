#include "core/system.h"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>

#ifdef _WIN32
#include <windows.h>
#elif !defined(__wasm__)
#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#endif

namespace bdc::system {
namespace {

[[maybe_unused]] const char kInThisLibrary = 0;

}  // namespace

#ifdef _WIN32

void* mapPages(size_t bytes) {
  return VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

void unmapPages(void* pages, size_t /*bytes*/) { VirtualFree(pages, 0, MEM_RELEASE); }

// `getenv` reads the C runtime's copy, which Node's changes do not reach.
std::string variable(const char* name) {
  std::string value(GetEnvironmentVariableA(name, nullptr, 0), 0);
  value.resize(GetEnvironmentVariableA(name, value.data(), static_cast<DWORD>(value.size())));
  return value;
}

void giveWay() { SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_BELOW_NORMAL); }

void stayLoaded() {
  HMODULE self = nullptr;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     &kInThisLibrary, &self);
}

#elif defined(__wasm__)

void* mapPages(size_t bytes) { return std::aligned_alloc(64, bytes); }
void unmapPages(void* pages, size_t /*bytes*/) { std::free(pages); }
std::string variable(const char* /*name*/) { return ""; }
void giveWay() {}
void stayLoaded() {}

#else

void* mapPages(size_t bytes) {
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return pages == MAP_FAILED ? nullptr : pages;
}

void unmapPages(void* pages, size_t bytes) { munmap(pages, bytes); }

std::string variable(const char* name) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): read once, before the pool has any work.
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

// On macOS a niceness belongs to the whole process, so the threads keep theirs.
void giveWay() {
#ifdef __linux__
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 5);
#endif
}

void stayLoaded() {
  Dl_info self{};
  if (dladdr(&kInThisLibrary, &self) == 0) return;
  dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

#endif

void preferHugePages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, data, bytes) == nullptr) return;
  madvise(data, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace bdc::system

// zig's C++ library exports its allocation functions on macOS, where the loader would swap them for
// the system's, whose exceptions belong to another runtime. These are the ones in use, kept
// private.
#if defined(__APPLE__) && defined(BDC_OWN_RUNTIME)
__asm__(
    ".private_extern __Znwm, __Znam, __ZnwmSt11align_val_t, __ZdlPv, __ZdlPvm, __ZdaPv,"
    "__ZdlPvSt11align_val_t, __ZdaPvSt11align_val_t");

void* operator new(size_t bytes, std::align_val_t alignment) {
  void* memory = nullptr;
  const size_t multiple = std::max(static_cast<size_t>(alignment), alignof(std::max_align_t));
  if (posix_memalign(&memory, multiple, std::max<size_t>(bytes, 1)) != 0) throw std::bad_alloc();
  return memory;
}
void* operator new(size_t bytes) { return operator new(bytes, std::align_val_t{1}); }
void* operator new[](size_t bytes) { return operator new(bytes); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { std::free(memory); }
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory, std::align_val_t) noexcept { std::free(memory); }
#endif
