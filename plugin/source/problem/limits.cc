#include "problem/limits.h"

#include "base/message.h"
#include "problem/third_axis.h"

#include <layerwave/scene.h>

namespace layerwave::internal {
namespace {

constexpr double max_wavelengths = 1e5;

// Low estimates, so that nothing is refused that would fit.
constexpr double nodes_per_wavelength = 8, bytes_per_node = 1500;
constexpr double bytes_per_value = sizeof(Complex), bytes_per_sample = 100;

double estimate_nodes(const Scene &scene) {
  double k = infinity, nodes = 0;
  const Medium medium = scene.medium();
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    k = std::min(k, medium.material(j).wavenumber.real());
  const std::vector<std::optional<Filling>> fillings = fillings_of(scene);
  for (std::size_t i = 0; i < fillings.size(); ++i) {
    double length = 0, panels = 0;
    for (const Curve &loop : outline_of(scene.obstacles[i].shape)->loops)
      for (const Panel &panel : loop) {
        length += panel.length();
        ++panels;
      }
    const double waves = length * std::max(k, travelling_wavenumber(fillings[i])) / (2 * pi);
    nodes += std::max(n_nodes * panels, nodes_per_wavelength * waves) *
             std::max<std::size_t>(scene.obstacles[i].copies.size(), 1);
  }
  return nodes;
}

} // namespace

Box bounding_box(const Obstacle &obstacle) {
  Box one, all;
  for (const Curve &loop : outline_of(obstacle.shape)->loops)
    for (const Panel &panel : loop)
      for (const double t : {-1., -0.75, -0.5, -0.25, 0., 0.25, 0.5, 0.75, 1.})
        one.include(panel.at(t).rounded());
  for (const dealii::Tensor<1, 2> &offset : obstacle.copies)
    for (const Complex corner : one.corners())
      all.include(corner + Complex(offset[0], offset[1]));
  return obstacle.copies.empty() ? one : all;
}

void check_extent(const Medium &medium, const Box &box) {
  double k = 0;
  for (unsigned int layer = 0; layer < medium.n_layers(); ++layer)
    k = std::max(k, travelling_wavenumber(medium.material(layer)));
  if (box.size() > 1e50)
    throw InputError("the coordinates must stay below 1e50");
  if (const double span = box.size() * k / (2 * pi); span > max_wavelengths)
    throw InputError(message("this spans ", std::round(span), " wavelengths, beyond the limit of ",
                             max_wavelengths, "; are all lengths in one unit?"));
}

Box check_extent(const Scene &scene) {
  const Medium medium = scene.medium();
  if (scene.period != 0 && !scene.far_field_angles.empty())
    throw InputError("a grating has no far field, only its orders; remove the far field's angles");
  check_third_axis(scene);
  Box extent;
  const auto include = [&](const Box &box, Subject subject) {
    about(subject, [&] { check_extent(medium, extent = extent.merged(box)); });
  };
  for (std::size_t i = 0; i < scene.obstacles.size(); ++i)
    include(bounding_box(scene.obstacles[i]), {Subject::obstacle, i});
  for (std::size_t i = 0; i < scene.waves.size(); ++i)
    if (const auto *source =
            std::get_if<Illumination::Point>(&illumination_of(scene.waves[i]).kind))
      include(Box(source->position), {Subject::wave, i});
  for (std::size_t i = 0; i < scene.probes.size(); ++i)
    include(Box({scene.probes[i][0], scene.probes[i][1]}), {Subject::probe, i});
  return extent;
}

double least_memory(const Scene &scene, double n_picture_samples) {
  const double nodes = estimate_nodes(scene);
  const double samples = scene.probes.size() + scene.far_field_angles.size() + n_picture_samples;
  return nodes * bytes_per_node +
         scene.waves.size() * (nodes * bytes_per_value + samples * bytes_per_sample);
}

void check_memory(const Scene &scene, double memory, double n_picture_samples) {
  if (const double bytes = least_memory(scene, n_picture_samples); bytes > memory)
    throw InputError(message("at least ", std::round(estimate_nodes(scene)), " boundary nodes and ",
                             scene.waves.size(), " incident waves need more than ",
                             std::floor(bytes / 1e9), " GB of memory, and there are ",
                             std::floor(memory / 1e9), " GB"));
}

} // namespace layerwave::internal
