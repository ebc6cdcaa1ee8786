#include "commands.h"
#include "ranks.h"

#include "special/serial_blas.h"

#include <tbb/global_control.h>

#include <algorithm>
#include <iostream>

namespace {

using namespace layerwave;

void run(const app::Arguments &arguments, const app::Ranks &ranks) {
  if (arguments.has("--help") || arguments.has("--version")) {
    if (ranks.is_first())
      std::cout << (arguments.has("--help") ? app::help(arguments.command)
                                            : "layerwave " LAYERWAVE_VERSION "\n");
  } else {
    const internal::SerialBlas blas;
    const tbb::global_control threads(tbb::global_control::max_allowed_parallelism,
                                      arguments.count("--threads", ranks.fair_threads(), 4096));
    arguments.command->run(arguments, ranks);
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
  const app::Ranks ranks;
  try {
    run(app::Arguments({argv + 1, argv + argc}), ranks);
  } catch (const app::FailureElsewhere &) {
    return ranks.finish(0, "");
  } catch (const InputError &error) {
    return ranks.finish(2, one_line(error.what()));
  } catch (const AccuracyError &error) {
    return ranks.finish(3, one_line(error.what()));
  } catch (const std::bad_alloc &) {
    return ranks.finish(1, "out of memory");
  } catch (const std::exception &error) {
    return ranks.finish(1, one_line(error.what()));
  }
  return ranks.finish(0, "");
}
