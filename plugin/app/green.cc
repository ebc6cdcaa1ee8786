#include "sommerfeld/green.h"
#include "commands.h"
#include "ranks.h"
#include "rows.h"

#include <tbb/parallel_for.h>

namespace layerwave::app {

void run_green(const Arguments &arguments, const Ranks &ranks) {
  const io::Scene scene = io::read_scene(arguments.scene);
  const io::Table pairs =
      io::Table::read(arguments.path("--pairs"), {{"x"}, {"y"}, {"x0"}, {"y0"}});
  const std::filesystem::path output = arguments.output_file("--output", ranks);
  const auto targets = locate_rows(scene.medium, pairs, 0),
             sources = locate_rows(scene.medium, pairs, 2);
  const auto green = io::at(scene.medium_place, [&] {
    return std::make_unique<const internal::Green>(scene.medium, scene.tolerance);
  });

  const bool gradients = arguments.has("--gradient");
  const std::size_t n_results = gradients ? 3 : 1;
  const auto share = ranks.share(pairs.n_rows());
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
  results = ranks.gather(std::move(results));
  if (ranks.is_first())
    write_rows(output, pairs, 4, results, gradients);
}

} // namespace layerwave::app
