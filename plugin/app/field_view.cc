#include "field_view.h"

#include "launch.h"
#include "quantities.h"

#include "problem/limits.h"
#include "problem/third_axis.h"
#include "sweep/response.h"

namespace layerwave::app {

void set_probes(Scene &scene, const io::Grid &grid) {
  scene.probes.clear();
  scene.probes_z.clear();
  for (std::size_t i = 0; i < grid.n_points(); ++i) {
    scene.probes.emplace_back(grid.place(i)[0], grid.place(i)[1]);
    if (internal::varies_along_z(scene))
      scene.probes_z.push_back(grid.place(i)[2]);
  }
}

void FieldView::check(const Scene &single, const Launch &launch) {
  const internal::SceneFile &file = *single.file;
  const internal::Box extent = file.locating(single, [&] {
    internal::Box box = internal::check_extent(single);
    // A window that is four times as wide as high has a quarter of the square's samples.
    internal::check_memory(single, launch.ranks().memory() * launch.ranks().size(),
                           std::pow(file.picture.resolution.value_or(0), 2) / 4);
    return box;
  });
  if (const std::optional<internal::Box> &window = file.picture.window; window && !file.picture.y)
    io::at(file.name + ": Picture window",
           [&] { internal::check_extent(single.medium(), extent.merged(*window)); });
}

FieldView::FieldView(Scene single, std::optional<ScatteringSolution> solved,
                     std::vector<std::string> &warnings)
    : scene(std::move(single)), grid(scene) {
  const internal::SceneFile::Picture &picture = scene.file->picture;
  Scene shown = scene;
  shown.gradients =
      scene.physics != Physics::vector &&
      (scene.vector_fields || !(picture.quantity.empty() || picture.is_in_decibels()));
  if (!internal::is_in_space(scene))
    solution = solved ? *solved : scene.solve();
  else {
    shown.waves = {scene.waves[picture.wave]};
    shown.settings.tolerance = 1e-3;
  }
  if (picture.resolution == 0U)
    return;
  internal::attempt("picture of the field", warnings, [&] {
    set_probes(shown, grid);
    samples = (solution ? *solution : shown.solve())
                  .fields_in_space(internal::Solutions::probes_of(shown), shown.gradients);
    if (!solution) {
      samples.resize(scene.waves.size());
      samples[0].swap(samples[picture.wave]);
    }
  });
  if (!solution)
    return;
  internal::attempt("polar plot", warnings, [&, &plane = *solution] {
    for (int i = -360; i < 360; ++i)
      if (const double degrees = (i + 0.5) / 2; plane.has_far_field(degrees))
        pattern_angles.push_back(degrees);
    if (!pattern_angles.empty() && has_sources(scene))
      pattern = plane.total_far_field(pattern_angles);
    else if (!pattern_angles.empty() && !scene.obstacles.empty())
      pattern = plane.far_field(pattern_angles);
    if (pattern.empty() || scene.physics != Physics::vector)
      return;
    const auto p = plane.far_field_p(pattern_angles, has_sources(scene));
    for (std::size_t wave = 0; wave < p.size(); ++wave)
      for (std::size_t i = 0; i < p[wave].size(); ++i)
        pattern[wave][i] = std::hypot(std::abs(pattern[wave][i]), std::abs(p[wave][i]));
  });
}

} // namespace layerwave::app
