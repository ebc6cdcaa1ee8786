#include "commands.h"
#include "launch.h"

#include "algebra/serial_blas.h"
#include "base/buffer.h"

#include <malloc.h>
#include <tbb/global_control.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>

namespace {

using namespace layerwave;

/// A small solve spends a quarter of its time on the first touch of its memory, 4 kB at a time. So
/// the start of the heap asks for huge pages, and matrices that come and go stay in it. Pages that
/// are never touched cost nothing.
void prepare_heap() {
#ifdef __GLIBC__
  constexpr int megabyte = 1 << 20, size = 768 * megabyte;
  mallopt(M_MMAP_THRESHOLD, 16 * megabyte);
  mallopt(M_TRIM_THRESHOLD, 2 * size);
  mallopt(M_TOP_PAD, size);
  char *const before = static_cast<char *>(sbrk(0));
  void *volatile const block = operator new(8UL * megabyte);
  internal::prefer_huge_pages(before, static_cast<char *>(sbrk(0)) - before);
  operator delete(block);
  mallopt(M_TOP_PAD, 4 * megabyte);
#endif
}

void run(const app::Arguments &arguments, const app::Launch &launch) {
  if (arguments.has("--help") || arguments.has("--version")) {
    if (app::Launch::is_first_launched())
      std::cout << (arguments.has("--help") ? app::help(arguments.command)
                                            : "layerwave " LAYERWAVE_VERSION "\n");
  } else {
    prepare_heap();
    const internal::SerialBlas blas;
    const tbb::global_control threads(tbb::global_control::max_allowed_parallelism,
                                      arguments.count("--threads", launch.fair_threads(), 4096));
    launch.require_same(arguments.fingerprint(), "commands or output paths");
    arguments.command->run(arguments, launch);
  }
  if (!std::cout.flush())
    throw std::runtime_error("cannot write to the standard output");
}

std::string one_line(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' '; }, ' ');
  return text;
}

} // namespace

int main(int argc, char **argv) {
  const std::span<char *const> words(argv + 1, argv + argc);
  const app::Launch launch(app::Arguments::is_shared_job(words));
  try {
    run(app::Arguments(words), launch);
  } catch (const InputError &error) {
    return launch.finish(2, one_line(error.what()));
  } catch (const AccuracyError &error) {
    return launch.finish(3, one_line(error.what()));
  } catch (const std::bad_alloc &) {
    return launch.finish(1, "out of memory");
  } catch (const std::exception &error) {
    return launch.finish(1, one_line(error.what()));
  }
  return launch.finish(0, "");
}
