#include "base/buffer.h"

#include <sys/mman.h>

#include <cstdint>
#include <memory>
#include <new>

namespace layerwave::internal {
namespace {

constexpr std::size_t cache_line = 64, huge_page = 2 << 20;

/// Smaller blocks are aligned by hand: glibc's aligned allocation bypasses its caches, and leaves
/// fragments that slow every other. The address sanitizer needs the exact ends.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t small = 0;
#else
constexpr std::size_t small = huge_page;
#endif

std::size_t alignment(std::size_t bytes) {
  return bytes < huge_page ? cache_line : huge_page;
}

} // namespace

void prefer_huge_pages([[maybe_unused]] void *memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (bytes >= huge_page && std::align(huge_page, huge_page, memory, bytes))
    madvise(memory, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

void *allocate_buffer(std::size_t bytes) {
  if (bytes < small) {
    // The byte before the block says how far it lies from the start of the allocation.
    auto *start = static_cast<unsigned char *>(operator new(bytes + cache_line));
    const std::size_t gap = cache_line - reinterpret_cast<std::uintptr_t>(start) % cache_line;
    start[gap - 1] = static_cast<unsigned char>(gap);
    return start + gap;
  }
  void *memory = operator new(bytes, std::align_val_t(alignment(bytes)));
  prefer_huge_pages(memory, bytes);
  return memory;
}

void free_buffer(void *memory, std::size_t bytes) {
  if (auto *block = static_cast<unsigned char *>(memory); bytes < small)
    operator delete(block - block[-1]);
  else
    operator delete(memory, std::align_val_t(alignment(bytes)));
}

} // namespace layerwave::internal
