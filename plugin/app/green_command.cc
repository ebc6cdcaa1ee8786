#include "commands.h"
#include "launch.h"
#include "point_tables.h"
#include "sommerfeld/green.h"

#include <tbb/parallel_for.h>

namespace layerwave::app {

void run_green(const Arguments &arguments, const Launch &launch) {
  const Scene scene = read_shared_scene(arguments, launch);
  constexpr io::Measure length = io::Measure::length;
  const io::Table pairs = read_shared_table(
      arguments.path("--pairs"), {{"x", length}, {"y", length}, {"x0", length}, {"y0", length}},
      scene, launch);
  const std::filesystem::path output = arguments.output_file("--output", launch);
  const auto targets = locate_rows(scene.medium(), pairs, 0),
             sources = locate_rows(scene.medium(), pairs, 2);
  const auto green = io::at(scene.file->place(scene, {Subject::medium}), [&] {
    return std::make_unique<const internal::Green>(scene.medium(), scene.settings.tolerance);
  });

  const bool gradients = arguments.has("--gradient");
  const std::size_t n_results = gradients ? 3 : 1;
  const auto share = launch.ranks().share(pairs.n_rows());
  std::vector<Complex> results(n_results * (share.second - share.first));
  tbb::parallel_for(share.first, share.second, [&](std::size_t i) {
    Complex *result = &results[n_results * (i - share.first)];
    try {
      const internal::KernelValue kernel =
          green->checked(targets[i], sources[i],
                         gradients ? internal::Derivatives::first : internal::Derivatives::none);
      result[0] = kernel.value;
      if (gradients)
        std::ranges::copy(kernel.target_gradient, result + 1);
    } catch (...) {
      io::at(pairs.place(i), [] { throw; });
    }
  });
  results = launch.ranks().gather(std::move(results));
  if (launch.is_first())
    write_rows(output, pairs, 4, results, gradients);
}

} // namespace layerwave::app
