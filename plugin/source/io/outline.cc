#include "io/outline.h"

namespace layerwave::io {

using internal::pi;

Polygons outline(const ObstacleDescription &obstacle, int n_samples) {
  if (const auto *polygons = std::get_if<Polygons>(&obstacle.shape))
    return *polygons;
  std::vector<Coordinates> loop;
  for (int i = 0; i < n_samples; ++i) {
    const double t = 2 * pi * i / n_samples;
    if (const auto *curve = std::get_if<Curve>(&obstacle.shape)) {
      loop.push_back({curve->x(t), curve->y(t)});
      if (!std::isfinite(loop.back()[0]) || !std::isfinite(loop.back()[1]))
        throw InputError(message("the curve is not finite at t = ", t));
    } else {
      const auto &[center, axes, degrees] = std::get<Ellipse>(obstacle.shape);
      const Complex z = Complex(axes[0] * std::cos(t), axes[1] * std::sin(t)) *
                        std::polar(1., std::fmod(degrees, 360.) * pi / 180);
      loop.push_back({center[0] + z.real(), center[1] + z.imag()});
    }
  }
  return {loop};
}

std::vector<Coordinates> offsets(const ObstacleDescription &obstacle) {
  return obstacle.copies.empty() ? std::vector<Coordinates>(1) : obstacle.copies;
}

Window bounding_box(const ObstacleDescription &obstacle) {
  Window one, all;
  for (const auto &loop : outline(obstacle, 64))
    for (const Coordinates &point : loop)
      one.include(point);
  for (const Coordinates &offset : offsets(obstacle))
    for (const Coordinates &corner : {one.lower, one.upper})
      all.include({corner[0] + offset[0], corner[1] + offset[1]});
  return all;
}

double travelling_wavenumber(const Material &material) {
  const Complex k = material.wavenumber;
  return k.imag() < 0.3 * k.real() ? k.real() : 0;
}

} // namespace layerwave::io
