#include "commands.h"
#include "launch.h"
#include "solve_files.h"

#include "output/output_files.h"
#include "problem/limits.h"

#include <chrono>
#include <iomanip>
#include <iostream>

namespace layerwave::app {
namespace {

using io::message;

/// What the picture adds to the limits of a scene.
void check_picture(const Scene &scene, const internal::Communicator &ranks) {
  const internal::SceneFile &file = *scene.file;
  const internal::Box extent = file.locating(scene, [&] {
    internal::Box box = internal::check_extent(scene);
    // A window that is four times as wide as high has a quarter of the square's samples.
    internal::check_memory(scene, ranks.memory() * ranks.size(),
                           std::pow(file.picture.resolution.value_or(0), 2) / 4);
    return box;
  });
  if (const std::optional<internal::Box> &window = file.picture.window)
    io::at(file.name + ": Picture window",
           [&] { internal::check_extent(scene.medium(), extent.merged(*window)); });
}

Results evaluate(const Scene &scene, const io::Grid &grid, const ScatteringSolution &solution) {
  Results results;
  results.statistics = solution.statistics();
  results.reflectance = solution.reflectance();
  results.transmittance = solution.transmittance();
  results.purcell_factor.resize(solution.n_waves());
  results.warnings = solution.warnings();
  if (!scene.probes.empty())
    results.probes = solution.fields(scene.probes, scene.gradients);
  if (!scene.far_field_angles.empty())
    results.far_field = solution.far_field(scene.far_field_angles);

  // What the user did not ask for must not cost the solve.
  const auto attempt = [&](const char *what, const auto &action) {
    try {
      action();
    } catch (const AccuracyError &error) {
      if (error.subject.kind == Subject::power)
        throw;
      results.warnings.push_back(message("no ", what, ": ", error.what()));
    } catch (const InputError &error) {
      results.warnings.push_back(message("no ", what, ": ", error.what()));
    }
  };
  attempt("power budget", [&] { results.power = solution.power(); });
  attempt("Purcell factor", [&] { results.purcell_factor = solution.purcell_factor(); });
  if (scene.file->picture.resolution == 0U)
    return results;
  attempt("picture of the field", [&] {
    std::vector<dealii::Point<2>> points(grid.n_points());
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] = {grid.point(i)[0], grid.point(i)[1]};
    results.grid = solution.fields(points);
  });
  attempt("polar plot", [&] {
    for (int i = -360; i < 360; ++i)
      if (const double degrees = (i + 0.5) / 2; solution.has_far_field(degrees))
        results.pattern_angles.push_back(degrees);
    if (!results.pattern_angles.empty() && !scene.obstacles.empty())
      results.pattern = solution.far_field(results.pattern_angles);
  });
  return results;
}

} // namespace

void run_solve(const Arguments &arguments, const Launch &launch) {
  Scene scene = read_shared_scene(arguments, launch);
  if (scene.waves.empty())
    throw InputError(scene.file->name +
                     ": there is nothing to solve without a subsection Incident wave");
  check_picture(scene, launch.ranks());
  const std::filesystem::path folder = arguments.path("--output");
  launch.ranks().collectively([&] {
    if (launch.is_first())
      check_output_folder(folder, scene);
  });

  const bool speaks = launch.is_first() && !arguments.has("--quiet");
  const auto progress = [speaks,
                         start = std::chrono::steady_clock::now()](const std::string &line) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    if (speaks)
      std::cout << std::fixed << std::setprecision(1) << std::setw(6) << elapsed.count() << " s  "
                << line << std::endl;
  };
  scene.settings.communicator = launch.handle();
  scene.settings.progress = progress;
  const ScatteringSolution solution = scene.solve();
  progress("evaluating fields and power");
  const io::Grid grid(scene);
  Results results = scene.file->locating(scene, [&] { return evaluate(scene, grid, solution); });
  results.n_ranks = launch.ranks().size();
  write_solve_files(folder, scene, grid, solution, results, launch);
  progress("wrote " + folder.string());
  if (speaks)
    std::cout << summary_text(scene, results);
  if (launch.is_first())
    for (const std::string &warning : results.warnings)
      std::cerr << "layerwave: warning: " << warning << '\n';
}

} // namespace layerwave::app
