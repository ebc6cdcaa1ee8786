#include "fmm/grid.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// origin + count·step, without rounding.
Coordinate advance(double origin, double count, double step) {
  const double product = count * step, sum = origin + product, part = sum - origin;
  return {sum, (origin - (sum - part)) + (product - part) + std::fma(count, step, -product)};
}

} // namespace

Box bounds_of(std::span<const std::span<const LayeredPoint>> lists,
              const Communicator *communicator) {
  std::array<double, 4> most{-infinity, -infinity, -infinity, -infinity};
  for (const std::span<const LayeredPoint> list : lists)
    for (const auto &[x, y, layer, channel] : list)
      most = {std::max(most[0], -x), std::max(most[1], x), std::max(most[2], -y),
              std::max(most[3], y)};
  if (communicator)
    communicator->max(most);
  return {-most[0], most[1], -most[2], most[3]};
}

Grid::Grid(const Medium &medium, const Box &points, unsigned int square_layer) {
  // The roots must cover the points, and reach the boundaries of every layer that holds any.
  const double lower = points.bottom;
  double extent = points.right - points.left;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (medium.bottom(j) <= points.top && medium.top(j) >= lower)
      extent = std::max(extent, (is_bounded(medium, j, top) ? medium.top(j) : points.top) -
                                    (is_bounded(medium, j, bottom) ? medium.bottom(j) : lower));
  root_width = extent > 0 ? extent : 1 / largest_wavenumber(medium);
  // The next power of two times that layer's thickness; 1e-12 keeps rounding from doubling it.
  if (const double d = thickness(medium, square_layer); std::isfinite(d))
    root_width = std::ldexp(d, std::ceil(std::log2(root_width / d) - 1e-12));
  left = points.left;

  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    if (const double d = thickness(medium, j); std::isfinite(d))
      layers.push_back(
          {medium.bottom(j), 0, d, int(std::max(0., std::round(std::log2(root_width / d))))});
    else if (is_bounded(medium, j, top))
      layers.push_back({medium.top(j), 1, root_width, 0});
    else
      layers.push_back(
          {is_bounded(medium, j, bottom) ? medium.bottom(j) : lower, 0, root_width, 0});
  }
}

Coordinate Grid::centre_x(unsigned int level, std::int64_t column) const {
  return advance(left, double(column) + 0.5, width(level));
}

Coordinate Grid::centre_y(const Cell &cell) const {
  const Layer &layer = layers[cell.layer];
  const double below = layer.heights_below * double(n_rows(cell.layer, cell.level));
  return advance(layer.anchor, double(cell.row) + 0.5 - below, height(cell.layer, cell.level));
}

Box Grid::bounds(const Cell &cell) const {
  const double x = centre_x(cell.level, cell.column).high, y = centre_y(cell).high;
  const double w = width(cell.level) / 2, h = height(cell.layer, cell.level) / 2;
  return {x - w, x + w, y - h, y + h};
}

} // namespace layerwave::internal
