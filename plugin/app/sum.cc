#include "commands.h"
#include "ranks.h"
#include "rows.h"
#include "sommerfeld/green.h"

#include <layerwave/fmm.h>

#include <tbb/parallel_for.h>

namespace layerwave::app {
namespace {

using Points = std::vector<internal::LayeredPoint>;

// The places of the source table's numbers in a row.
enum Column { charge = 2, dipole = 4, direction = 6 };

Complex complex_at(const double *numbers) {
  return {numbers[0], numbers[1]};
}

struct Sum {
  const io::Scene &scene;
  const io::Table &table;
  const Points &sources, &targets;
  bool gradients;
  unsigned int repeats;
};

std::vector<Complex> sum_directly(const Sum &sum, const Ranks &ranks) {
  // Green bounds each pair's error by its tolerance × 0.01 at best, which small terms would feel.
  const internal::Green green(sum.scene.medium, 0.01 * sum.scene.tolerance);
  const bool dipoles = sum.table.has_optional_columns();
  const auto derivatives = dipoles && sum.gradients   ? internal::Derivatives::mixed
                           : dipoles || sum.gradients ? internal::Derivatives::first
                                                      : internal::Derivatives::none;
  const std::size_t n_results = sum.gradients ? 3 : 1;
  const auto share = ranks.share(sum.targets.size());
  std::vector<Complex> results(n_results * (share.second - share.first));
  for (unsigned int repeat = 0; repeat < sum.repeats; ++repeat)
    tbb::parallel_for(share.first, share.second, [&](std::size_t i) {
      std::array<Complex, 3> total;
      for (std::size_t j = 0; j < sum.sources.size(); ++j) {
        const double *row = sum.table.row(j);
        const internal::KernelValue kernel =
            green.total(sum.targets[i], sum.sources[j], derivatives);
        const auto weigh = [&](Complex monopole, const internal::ComplexVector &slope) {
          const Complex term = complex_at(row + charge) * monopole;
          return dipoles ? term + complex_at(row + dipole) *
                                      (row[direction] * slope[0] + row[direction + 1] * slope[1])
                         : term;
        };
        total[0] += weigh(kernel.value, kernel.source_gradient);
        for (std::size_t d = 0; d + 1 < n_results; ++d)
          total[d + 1] += weigh(kernel.target_gradient[d], kernel.mixed[d]);
      }
      std::copy_n(total.begin(), n_results, &results[n_results * (i - share.first)]);
    });
  return results;
}

std::vector<dealii::Point<2>> share_of(const Points &points, const Ranks &ranks) {
  const auto [first, last] = ranks.share(points.size());
  std::vector<dealii::Point<2>> share;
  share.reserve(last - first);
  for (std::size_t i = first; i < last; ++i)
    share.emplace_back(points[i].x, points[i].y);
  return share;
}

std::vector<Complex> sum_fast(const Sum &sum, const Ranks &ranks) {
  const bool dipoles = sum.table.has_optional_columns();
  const Fmm fmm(sum.scene.medium, share_of(sum.sources, ranks), share_of(sum.targets, ranks),
                {.tolerance = sum.scene.tolerance, .dipoles = dipoles, .gradients = sum.gradients},
                ranks.communicator());
  Fmm::Strengths strengths;
  const auto [first, last] = ranks.share(sum.sources.size());
  strengths.charges.reserve(last - first);
  for (std::size_t j = first; j < last; ++j) {
    const double *row = sum.table.row(j);
    strengths.charges.push_back(complex_at(row + charge));
    if (dipoles)
      strengths.dipoles.push_back(complex_at(row + dipole) *
                                  dealii::Point<2>(row[direction], row[direction + 1]));
  }
  Fmm::Field field;
  for (unsigned int repeat = 0; repeat < sum.repeats; ++repeat)
    fmm.apply(field, strengths);
  if (!sum.gradients)
    return std::move(field.values);
  std::vector<Complex> results;
  results.reserve(3 * field.values.size());
  for (std::size_t i = 0; i < field.values.size(); ++i)
    results.insert(results.end(), {field.values[i], field.gradients[i][0], field.gradients[i][1]});
  return results;
}

} // namespace

void run_sum(const Arguments &arguments, const Ranks &ranks) {
  const unsigned int repeats = arguments.count("--repeat", 1, 1000000);
  const io::Scene scene = io::read_scene(arguments.scene);
  const std::filesystem::path file = arguments.path("--sources"),
                              output = arguments.output_file("--output", ranks);
  const io::Table source_table =
      io::Table::read(file, {{"x"},
                             {"y"},
                             {.name = "charge", .is_complex = true},
                             {.name = "dipole", .is_complex = true, .is_optional = true},
                             {.name = "direction_x", .is_optional = true},
                             {.name = "direction_y", .is_optional = true}});
  std::optional<io::Table> target_table;
  if (arguments.has("--targets"))
    target_table = io::Table::read(arguments.path("--targets"), {{"x"}, {"y"}});
  const Points sources = locate_rows(scene.medium, source_table, 0),
               targets = target_table ? locate_rows(scene.medium, *target_table, 0) : Points();

  io::Window extent;
  for (const auto &point : sources)
    extent.include({point.x, point.y});
  io::at(file.string(), [&] { io::check_extent(scene.medium, extent); });
  for (const auto &point : targets)
    extent.include({point.x, point.y});
  if (target_table)
    io::at(arguments.path("--targets").string(), [&] { io::check_extent(scene.medium, extent); });

  const Sum sum{
      scene,  source_table, sources, target_table ? targets : sources, arguments.has("--gradient"),
      repeats};
  const std::vector<Complex> results = ranks.gather(io::at(scene.medium_place, [&] {
    return arguments.has("--direct") ? sum_directly(sum, ranks) : sum_fast(sum, ranks);
  }));
  if (ranks.is_first())
    write_rows(output, target_table ? *target_table : source_table, 2, results, sum.gradients);
}

} // namespace layerwave::app
