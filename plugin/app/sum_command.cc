#include "commands.h"
#include "launch.h"
#include "medium/detuning.h"
#include "point_tables.h"
#include "problem/limits.h"
#include "sommerfeld/contour.h"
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
  const Scene &scene;
  const io::Table &table;
  const Points &sources, &targets;
  bool gradients;
  unsigned int repeats;
};

std::vector<Complex> sum_directly(const Sum &sum, const Medium &medium, const Launch &launch) {
  // Green bounds each pair's error by its tolerance × 0.01 at best, which small terms would feel.
  const internal::Green green(medium, 0.01 * sum.scene.settings.tolerance);
  const bool dipoles = sum.table.has_optional_columns();
  const auto derivatives = dipoles && sum.gradients   ? internal::Derivatives::mixed
                           : dipoles || sum.gradients ? internal::Derivatives::first
                                                      : internal::Derivatives::none;
  const std::size_t n_results = sum.gradients ? 3 : 1;
  const auto share = launch.ranks().share(sum.targets.size());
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

/// Near a sharp pole of the medium, the sum is repeated in a detuned one to measure its rounding.
std::vector<Complex> checked_direct_sum(const Sum &sum, double extent, const Launch &launch) {
  const Medium medium = sum.scene.medium();
  std::vector<Complex> results = sum_directly(sum, medium, launch);
  if (!internal::needs_detuned_check(medium, internal::Contour(medium, 1e-3).sharpness(), extent,
                                     sum.scene.settings.tolerance))
    return results;
  const std::vector<Complex> detuned = sum_directly(sum, internal::detuned(medium), launch);
  // The squared changes and sizes of the values, and then of the gradients.
  std::array<double, 4> squares{};
  for (std::size_t i = 0; i < results.size(); ++i) {
    const std::size_t first = sum.gradients && i % 3 > 0 ? 2 : 0;
    squares[first] += std::norm(detuned[i] - results[i]);
    squares[first + 1] += std::norm(results[i]);
  }
  launch.ranks().sum(squares);
  for (const std::size_t first : {0, 2})
    internal::check_detuning(std::sqrt(squares[first]), std::sqrt(squares[first + 1]),
                             sum.scene.settings.tolerance, "the sum");
  return results;
}

std::vector<dealii::Point<2>> share_of(const Points &points, const Launch &launch) {
  const auto [first, last] = launch.ranks().share(points.size());
  std::vector<dealii::Point<2>> share;
  share.reserve(last - first);
  for (std::size_t i = first; i < last; ++i)
    share.emplace_back(points[i].x, points[i].y);
  return share;
}

std::vector<Complex> sum_fast(const Sum &sum, const Launch &launch) {
  const bool dipoles = sum.table.has_optional_columns();
  const Fmm fmm(
      sum.scene.medium(), share_of(sum.sources, launch), share_of(sum.targets, launch),
      {.tolerance = sum.scene.settings.tolerance, .dipoles = dipoles, .gradients = sum.gradients},
      launch.handle());
  Fmm::Strengths strengths;
  const auto [first, last] = launch.ranks().share(sum.sources.size());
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

void run_sum(const Arguments &arguments, const Launch &launch) {
  const unsigned int repeats = arguments.count("--repeat", 1, 1000000);
  const Scene scene = read_shared_scene(arguments, launch);
  const std::filesystem::path file = arguments.path("--sources"),
                              output = arguments.output_file("--output", launch);
  const io::Table source_table =
      read_shared_table(file,
                        {{"x", io::Measure::length},
                         {"y", io::Measure::length},
                         {.name = "charge", .is_complex = true},
                         {.name = "dipole", .is_complex = true, .is_optional = true},
                         {.name = "direction_x", .is_optional = true},
                         {.name = "direction_y", .is_optional = true}},
                        scene, launch);
  std::optional<io::Table> target_table;
  if (arguments.has("--targets"))
    target_table =
        read_shared_table(arguments.path("--targets"),
                          {{"x", io::Measure::length}, {"y", io::Measure::length}}, scene, launch);
  const Points sources = locate_rows(scene.medium(), source_table, 0),
               targets = target_table ? locate_rows(scene.medium(), *target_table, 0) : Points();

  internal::Box extent;
  for (const auto &point : sources)
    extent.include({point.x, point.y});
  io::at(file.string(), [&] { internal::check_extent(scene.medium(), extent); });
  for (const auto &point : targets)
    extent.include({point.x, point.y});
  if (target_table)
    io::at(arguments.path("--targets").string(),
           [&] { internal::check_extent(scene.medium(), extent); });

  const Sum sum{
      scene,  source_table, sources, target_table ? targets : sources, arguments.has("--gradient"),
      repeats};
  const std::vector<Complex> results =
      launch.ranks().gather(io::at(scene.file->place(scene, {Subject::medium}), [&] {
        return arguments.has("--direct") ? checked_direct_sum(sum, extent.size(), launch)
                                         : sum_fast(sum, launch);
      }));
  if (launch.is_first())
    write_rows(output, target_table ? *target_table : source_table, 2, results, sum.gradients);
}

} // namespace layerwave::app
