#pragma once

#include "medium/layered_point.h"
#include "samples/media.h"

#include <algorithm>

// Sets of points that the tests and the benchmarks share.
namespace layerwave::samples {

using Points = std::vector<internal::LayeredPoint>;

struct Region {
  double left = -3, right = 3, lower = -4, upper = 2;
};

/// The point, moved onto the wall if it lies beyond one.
inline internal::LayeredPoint place(const Medium &medium, double x, double y) {
  return internal::locate(medium, x,
                          std::clamp(y, medium.bottom(medium.n_layers() - 1), medium.top(0)));
}

inline Points cloud(const Medium &medium, std::size_t n, Random &random,
                    const Region &region = {}) {
  Points points(n);
  for (internal::LayeredPoint &point : points)
    point = place(medium, random.uniform(region.left, region.right),
                  random.uniform(region.lower, region.upper));
  return points;
}

/// One in ten on a boundary, and the others between 1e-9 and 1 from it.
inline Points hugging(const Medium &medium, std::size_t n, Random &random,
                      const Region &region = {}) {
  Points points = cloud(medium, n, random, region);
  for (internal::LayeredPoint &point : points) {
    const double y = internal::boundary(medium, random.below(medium.n_layers()),
                                        internal::Side(random.below(2)));
    const double gap = random.chance(0.1) ? 0 : random.logarithmic(1e-9, 1);
    point = place(medium, point.x,
                  (std::isfinite(y) ? y : point.y) + (random.chance(0.5) ? gap : -gap));
  }
  return points;
}

/// A five-petalled curve that fills the region.
inline Points flower(const Medium &medium, std::size_t n, const Region &region = {}) {
  Points points;
  for (std::size_t i = 0; i < n; ++i) {
    const double t = 2 * internal::pi * (i + 0.5) / n, r = (1 + 0.3 * std::cos(5 * t)) / 2.6;
    points.push_back(place(medium, std::lerp(region.left, region.right, 0.5 + r * std::cos(t)),
                           std::lerp(region.lower, region.upper, 0.5 + r * std::sin(t))));
  }
  return points;
}

/// With 2ᵐ + 1 a side they fall on the centres and edges of boxes.
inline Points lattice(const Medium &medium, unsigned int side, const Region &region = {}) {
  Points points;
  for (unsigned int i = 0; i < side; ++i)
    for (unsigned int j = 0; j < side; ++j)
      points.push_back(place(medium, std::lerp(region.left, region.right, i / (side - 1.)),
                             std::lerp(region.lower, region.upper, j / (side - 1.))));
  return points;
}

/// Ten points to the medium's shortest wavelength, on a ripple just above y = 0.
inline Points ripple(const Medium &medium, double n_wavelengths) {
  const double wavelength = 2 * internal::pi / internal::largest_wavenumber(medium);
  Points points;
  for (int i = 0; i < 10 * n_wavelengths; ++i)
    points.push_back(
        place(medium, wavelength * i / 10, wavelength * (0.06 + 0.05 * std::sin(0.13 * i))));
  return points;
}

} // namespace layerwave::samples
