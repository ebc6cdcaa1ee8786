#include "output/picture_grid.h"

#include "problem/limits.h"
#include "problem/third_axis.h"

#include <cmath>

namespace layerwave::io {
namespace {

using internal::Box;
using internal::pi;
using internal::travelling_wavenumber;

constexpr double samples_per_wavelength = 6, least_resolution = 96, largest_resolution = 480;
// Samples times waves: every wave is evaluated and stored.
constexpr double budget = 1e6;
// In space each sample is an integral.
constexpr double budget_in_space = 4e4;

/// A scene may have been cut down to that wave.
const internal::Illumination &pictured_wave(const Scene &scene) {
  return internal::illumination_of(
      scene.waves.at(scene.waves.size() > 1 ? scene.file->picture.wave : 0));
}

double z_of_wave(const Scene &scene) {
  return internal::is_in_space(scene) ? pictured_wave(scene).z.value_or(0) : 0;
}

Box inside_walls(Box window, const Scene &scene) {
  const Medium medium = internal::with_grooves(scene);
  window.bottom = std::max(window.bottom, medium.bottom(medium.n_layers() - 1));
  window.top = std::min(window.top, medium.top(0));
  return window;
}

double largest_wavenumber(const Medium &medium, const Box &window) {
  double k = 0;
  for (unsigned int layer = 0; layer < medium.n_layers(); ++layer)
    if (medium.bottom(layer) <= window.top && medium.top(layer) >= window.bottom)
      k = std::max(k, travelling_wavenumber(medium.material(layer)));
  return k;
}

/// The sources, the probes and the boundaries of the layers, and at least a wavelength.
Box around_stack(const Scene &scene) {
  Box window = internal::check_extent(scene);
  const Medium medium = scene.medium();
  const double x = window.width() >= 0 ? window.left : 0;
  for (unsigned int layer = 0; layer < medium.n_layers(); ++layer)
    for (const double y : {medium.top(layer), medium.bottom(layer)})
      if (std::isfinite(y))
        window.include({x, y});
  const double y = window.height() >= 0 ? window.bottom : 0;
  for (const double side : {-pi, pi})
    window.include({x + side / std::abs(medium.material(0).wavenumber), y});
  return window;
}

Box default_window(const Scene &scene, Box window) {
  for (const Obstacle &obstacle : scene.obstacles)
    window = window.merged(internal::bounding_box(obstacle));
  if (scene.obstacles.empty())
    window = around_stack(scene);
  if (internal::is_in_space(scene))
    window.include(std::get<internal::Illumination::Point>(pictured_wave(scene).kind).position);
  // Three cells, with a margin that follows the structure and not their width.
  if (scene.period != 0) {
    const double x = window.center().real(),
                 margin =
                     std::max(0.7 * std::min(scene.period,
                                             4 * pi / largest_wavenumber(scene.medium(), window)),
                              window.height() / 3);
    const double half = std::max(1.5 * scene.period, 0.7 * window.height());
    return {x - half, x + half, window.bottom - margin, window.top + margin};
  }
  window = inside_walls(window, scene);
  const double size = window.size();
  const double wavelength = 2 * pi / largest_wavenumber(scene.medium(), window);
  const double margin = std::clamp(1.5 * wavelength, 0.15 * size, 2 * size);
  window = inside_walls(window.grown(margin), scene);
  const double wider = std::max(0., 1.4 * window.height() - window.width()) / 2;
  const double taller = std::max(0., window.width() / 4 - window.height()) / 2;
  return {window.left - wider, window.right + wider, window.bottom - taller, window.top + taller};
}

} // namespace

Grid::Grid(const Scene &scene, const Box &also)
    : is_level(scene.file->picture.y),
      offset(scene.file->picture.y.value_or(scene.file->picture.z.value_or(z_of_wave(scene)))),
      window(scene.file->picture.window ? *scene.file->picture.window
                                        : default_window(scene, also)) {
  if (!is_level)
    window = inside_walls(window, scene);
  else if (!scene.file->picture.window)
    window = {window.left, window.right, z_of_wave(scene) - window.width() / 2,
              z_of_wave(scene) + window.width() / 2};
  const double size = window.size();
  double k = largest_wavenumber(scene.medium(), is_level ? Box({0, offset}) : window);
  for (const std::optional<internal::Filling> &filling : internal::fillings_of(scene))
    k = std::max(k, travelling_wavenumber(filling));
  const double resolution = scene.file->picture.resolution.value_or(
      std::min(std::clamp(samples_per_wavelength * size * k / (2 * pi), least_resolution,
                          largest_resolution),
               std::sqrt(internal::is_in_space(scene)
                             ? budget_in_space * size * size / (window.width() * window.height())
                             : budget / std::max<std::size_t>(scene.waves.size(), 1))));
  for (int axis = 0; axis < 2; ++axis)
    n_cells[axis] =
        block * static_cast<unsigned int>(std::max(
                    1., std::ceil(resolution * (axis == 0 ? window.width() : window.height()) /
                                  size / block)));
}

Coordinates Grid::point(std::size_t index) const {
  const std::size_t i = index % (n_cells[0] + 1), j = index / (n_cells[0] + 1);
  // lerp hits both ends exactly, so no point falls beyond a wall.
  return {std::lerp(window.left, window.right, double(i) / n_cells[0]),
          std::lerp(window.bottom, window.top, double(j) / n_cells[1])};
}

dealii::Point<3> Grid::place(std::size_t index) const {
  const auto [x, other] = point(index);
  return is_level ? dealii::Point<3>(x, offset, other) : dealii::Point<3>(x, other, offset);
}

} // namespace layerwave::io
