#include "fmm/redistribution.h"

#include "fmm/parcels.h"

#include <algorithm>
#include <utility>

namespace layerwave::internal {
namespace {

/// Along each axis; twice as many fit a double, in which the ranks compare positions.
constexpr int n_bits = 26;

double hilbert_position(std::uint32_t x, std::uint32_t y) {
  std::uint64_t position = 0;
  for (std::uint32_t half = 1U << (n_bits - 1); half > 0; half /= 2) {
    const bool right = x & half, up = y & half;
    position = 4 * position + (right ? 3 - up : up);
    if (up)
      continue;
    // The curve runs through the lower quadrants transposed, through the right one mirrored too.
    const std::uint32_t flip = right ? ~0U : 0;
    x = std::exchange(y, x ^ flip) ^ flip;
  }
  return double(position);
}

/// The positions at which the parts meet, found by bisection for all of them at once.
std::vector<double> find_cuts(const Communicator &communicator,
                              std::vector<std::pair<double, double>> work) {
  std::ranges::sort(work);
  std::vector<double> before{0};
  for (const auto &[position, weight] : work)
    before.push_back(before.back() + weight);
  std::array total{before.back()};
  communicator.sum(total);
  std::vector<double> cuts(communicator.size() - 1), below(cuts.size());
  for (int bit = 2 * n_bits - 1; bit >= 0; --bit) {
    const double step = std::ldexp(1, bit);
    for (std::size_t i = 0; i < cuts.size(); ++i)
      below[i] =
          before[std::ranges::lower_bound(work, std::pair(cuts[i] + step, 0.)) - work.begin()];
    communicator.sum(below);
    for (std::size_t i = 0; i < cuts.size(); ++i)
      if (below[i] * communicator.size() <= total[0] * double(i + 1))
        cuts[i] += step;
  }
  return cuts;
}

} // namespace

Redistribution::Redistribution(const Communicator &communicator, const Medium &medium,
                               const std::array<std::span<const LayeredPoint>, 2> &given) {
  const Box bounds = bounds_of(given, &communicator);
  const double extent = std::max(bounds.size(), 1e-100);
  std::array n_points{double(given[source].size() + given[target].size())};
  communicator.sum(n_points);
  // A point within a few leaves of a boundary also pays for the short waves. Empirically, one
  // within 20 mean spacings counts twice.
  const double near = 20 * extent / std::sqrt(n_points[0]), scale = ((1 << n_bits) - 1) / extent;
  std::vector<std::pair<double, double>> work;
  for (const Role role : roles)
    for (const auto &[x, y, layer, channel] : given[role])
      work.emplace_back(
          hilbert_position((x - bounds.left) * scale, (y - bounds.bottom) * scale),
          std::min(height(medium, layer, bottom, y), height(medium, layer, top, y)) < near ? 2 : 1);
  const std::vector<double> cuts = find_cuts(communicator, work);

  auto position = work.begin();
  for (const Role role : roles) {
    Route &route = routes[role];
    Parcels leaving;
    for (std::uint32_t i = 0; i < given[role].size(); ++i, ++position) {
      const unsigned int rank = std::ranges::upper_bound(cuts, position->first) - cuts.begin();
      if (rank != communicator.rank())
        leaving.add(rank, given[role][i], i);
      else {
        route.staying.push_back(i);
        route.points.push_back(given[role][i]);
      }
    }
    route.arriving = leaving.deliver(communicator, route.points);
  }
}

void Redistribution::send(std::span<const Complex> given, std::span<Complex> working) const {
  const Route &route = routes[source];
  for (std::size_t i = 0; i < route.staying.size(); ++i)
    working[i] = given[route.staying[i]];
  route.arriving->import(given, working.subspan(route.staying.size()));
}

void Redistribution::fetch(std::span<Complex> working, std::span<Complex> given) const {
  const Route &route = routes[target];
  std::ranges::fill(given, 0);
  route.arriving->export_sum(working.subspan(route.staying.size()), given);
  for (std::size_t i = 0; i < route.staying.size(); ++i)
    given[route.staying[i]] = working[i];
}

} // namespace layerwave::internal
