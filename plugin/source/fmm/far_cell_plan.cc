// The patches, the tables and the tiers of a FarCellSum.
#include "fmm/far_cell_sum.h"

#include "parallel/threads.h"
#include "simd/function_kernels.h"
#include "special/gauss_legendre.h"

#include <boost/math/special_functions/factorials.hpp>

#include <algorithm>
#include <map>

namespace layerwave::internal {
namespace {

/// The Lagrange polynomials of n ≤ 16 Gauss nodes at t.
std::array<double, 16> lagrange(unsigned int n, double t) {
  std::array<double, 16> weights{};
  gauss_basis(t, std::span(weights).first(n));
  return weights;
}

} // namespace

FarCellSum::FarCellSum(const FarCells &cells, const NearCells &near, const Medium &medium,
                       double tolerance, std::span<const LayeredPoint> sources,
                       std::span<const LayeredPoint> targets, const Communicator &group)
    : ranks(group), stack(medium) {
  const double period = cells.period(), bandwidth = cells.bandwidth(near);
  std::vector<LayeredPoint> points(sources.begin(), sources.end());
  points.insert(points.end(), targets.begin(), targets.end());
  std::array<double, 2> extent{-infinity, -infinity};
  for (const LayeredPoint &point : points)
    extent = {std::max(extent[0], -point.x), std::max(extent[1], point.x)};
  ranks.max(extent);
  const double length = std::max(extent[0] + extent[1], 1e-6 * period),
               nearest = (near.last + 1) * period - length;
  // The mth Legendre coefficient of exp(iωt) is ωᵐ/(2m - 1)!!, and a thirteenth of the tolerance
  // leaves room for the rest. That of a pole falls with the Bernstein radius, and the nearest far
  // source is a pole of the second order.
  const auto omega = [&](unsigned int m) {
    return std::pow(boost::math::double_factorial<double>(2 * m - 1) * tolerance / 13, 1. / m);
  };
  const Resolution resolved = [&](unsigned int m, double k) {
    const double rho = std::pow(tolerance / 10, -1. / m);
    return std::min(2 * omega(m) / std::max(k, bandwidth), 4 * nearest / (rho - 1 / rho));
  };
  n_columns = std::size_t(std::ceil(length / resolved(n, 0)));
  width = length / n_columns;
  choose_bands(cells, medium, points, resolved);
  source_patches = place(sources, -extent[0]);
  target_patches = place(targets, -extent[0]);
  tabulate(cells, near, medium);
  if (!rates.empty())
    plan_along(omega(n));
}

// The heights with points, between each two kinks, are divided evenly. Empty bands are left out.
void FarCellSum::choose_bands(const FarCells &cells, const Medium &medium,
                              std::span<const LayeredPoint> points, const Resolution &resolved) {
  const std::vector<double> sheets = cells.sheet_heights();
  const std::size_t n_parts = sheets.size() + 1;
  const auto strip_of = [&](const LayeredPoint &point) {
    return (medium.n_layers() - 1 - point.layer) * n_parts +
           std::ranges::count_if(sheets, [&](double y) {
             return y > medium.bottom(point.layer) && y < medium.top(point.layer) && point.y >= y;
           });
  };
  std::vector<double> extents(2 * n_parts * medium.n_layers(), -infinity);
  for (const LayeredPoint &point : points) {
    double *extent = &extents[2 * strip_of(point)];
    extent[0] = std::max(extent[0], -point.y);
    extent[1] = std::max(extent[1], point.y);
  }
  ranks.max(extents);
  const auto layer_of = [&](std::size_t strip) {
    return unsigned(medium.n_layers() - 1 - strip / n_parts);
  };
  const auto fits = [&](std::size_t strip, unsigned int m) {
    return resolved(m, std::abs(medium.material(layer_of(strip)).wavenumber));
  };
  // The height of each strip, and the number of its bands.
  std::vector<std::pair<double, double>> divisions;
  for (std::size_t strip = 0; 2 * strip < extents.size(); ++strip) {
    const double height = extents[2 * strip] + extents[2 * strip + 1];
    divisions.emplace_back(height, std::max(1., std::ceil(height / fits(strip, n))));
  }
  // The lowest and the highest point in each. A flat side needs one height.
  std::map<std::array<std::int64_t, 2>, std::array<double, 2>> occupied;
  const auto include = [&](std::array<std::int64_t, 2> band, double y) {
    std::array<double, 2> &ends = occupied.try_emplace(band, std::array{y, y}).first->second;
    ends = {std::min(ends[0], y), std::max(ends[1], y)};
  };
  for (const LayeredPoint &point : points) {
    const std::size_t strip = strip_of(point);
    const auto [height, count] = divisions[strip];
    include({std::int64_t(strip),
             std::int64_t(height > 0
                              ? std::min((point.y + extents[2 * strip]) / height * count, count - 1)
                              : 0)},
            point.y);
  }
  std::vector<std::int64_t> own;
  for (const auto &[band, ends] : occupied)
    for (const double y : ends)
      own.insert(own.end(), {band[0], band[1], std::bit_cast<std::int64_t>(y)});
  for (const std::vector<std::int64_t> &list : ranks.all_gather(own))
    for (std::size_t i = 0; i < list.size(); i += 3)
      include({list[i], list[i + 1]}, std::bit_cast<double>(list[i + 2]));
  for (const auto &[band, ends] : occupied) {
    const std::size_t strip = band[0];
    unsigned int m = 1;
    while (m < n && fits(strip, m) < ends[1] - ends[0])
      ++m;
    bands.push_back({layer_of(strip), ends[0], ends[1],
                     n_channels(medium) == 1 ? medium.material(layer_of(strip)).flux_weight : 1,
                     n_heights(), m});
  }
}

std::vector<FarCellSum::Patch> FarCellSum::place(std::span<const LayeredPoint> points,
                                                 double left) const {
  std::map<std::array<std::size_t, 2>, std::vector<Placed>> found;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto [x, y, layer, channel] = points[i];
    const std::size_t column = std::min(std::size_t((x - left) / width), n_columns - 1);
    // The first band of its layer that reaches up to it.
    const auto band = std::ranges::partition_point(bands, [y = y, layer = layer](const Band &one) {
      return one.layer > layer || (one.layer == layer && one.top < y);
    });
    const Weights plain = lagrange(n, 2 * (x - (left + (column + 0.5) * width)) / width);
    Weights along;
    for (unsigned int j = 0; j < n / 2; ++j) {
      along[j] = plain[j] + plain[n - 1 - j];
      along[n / 2 + j] = plain[j] - plain[n - 1 - j];
    }
    const double height = band->top - band->bottom;
    found[{std::size_t(band - bands.begin()), column}].push_back(
        {i, along,
         lagrange(band->n_heights,
                  height > 0 ? std::clamp(2 * (y - band->bottom) / height - 1, -1., 1.) : 0)});
  }
  std::vector<Patch> patches;
  patches.reserve(found.size());
  for (auto &[where, placed] : found)
    patches.push_back({where[0], where[1], std::move(placed)});
  return patches;
}

void FarCellSum::tabulate(const FarCells &cells, const NearCells &near, const Medium &medium) {
  std::vector<LayeredPoint> heights;
  for (const Band &band : bands)
    for (const double t : gauss_legendre(band.n_heights).nodes)
      heights.push_back({0,
                         std::clamp(std::lerp(band.bottom, band.top, (t + 1) / 2),
                                    medium.bottom(band.layer), medium.top(band.layer)),
                         band.layer});
  const auto shared_terms = cells.terms(heights, near);
  const std::vector<FarCells::Term> &terms = *shared_terms;
  const std::size_t n_parts = n_channels(medium), n_terms = terms.size() / n_parts;
  if (double(terms.size()) * (2 * n_entries * heights.size()) * sizeof(Complex) > ranks.memory())
    throw InputError("the sum over the far cells needs more than the memory; the points span too "
                     "many periods or wavelengths from top to bottom");
  if (terms.empty())
    return;
  rates.resize(n_terms);
  wave_weights.resize(2 * n_terms);
  for (std::size_t part = 0; part < n_parts; ++part)
    levels[part] = Dense(n_terms, n_entries * heights.size());
  for_each_index(terms.size(), [&](std::size_t index) {
    const auto &[lambda, weights, green, part] = terms[index];
    const std::size_t t = index / n_parts;
    const auto from_below = green.solutions(bottom, heights),
               from_above = green.solutions(top, heights);
    std::vector<Complex> carried(2 * heights.size());
    for (std::size_t i = 1; i < heights.size(); ++i) {
      carried[2 * i] = from_below[i - 1].scale - from_below[i].scale;
      carried[2 * i + 1] = from_above[i].scale - from_above[i - 1].scale;
    }
    take_exponentials(carried);
    for (std::size_t i = 0; i < heights.size(); ++i) {
      const Transverse::Sample &rising = from_below[i], &falling = from_above[i];
      const DenseView level = levels[part].from(t, n_entries * i);
      level(0, rising_value) = rising.value;
      level(0, rising_slope) = rising.slope;
      level(0, falling_value) = falling.value;
      level(0, falling_slope) = falling.slope;
      level(0, over_wronskian) = 1. / (flux_weight(medium, heights[i].in_channel(part)) *
                                       Transverse::wronskian(rising, falling));
      if (i > 0) {
        level(0, carried_up) = carried[2 * i];
        levels[part](t, n_entries * (i - 1) + carried_down) = carried[2 * i + 1];
      }
    }
    if (part > 0)
      return;
    rates[t] = imaginary_unit * lambda;
    wave_weights[t] = weights[0];
    wave_weights[n_terms + t] = weights[1];
  });
}

// At each height a patch takes 3 × (n + 3) products for each wave that it sees, and a stretch
// 2 × (n + 1) for each wave of the tier above. Both are least for stretches of about four columns,
// and tiers that shorten them about five times.
void FarCellSum::plan_along(double omega) {
  constexpr double shortest = 4, largest_ratio = 5;
  double loss = 0;
  for (const Complex rate : rates)
    loss = std::max(loss, std::abs(rate.real()));
  // The waves off the real axis must stay well within the blocks' ellipses.
  const double longest = std::floor(std::min(n_columns / 4., omega / (loss * width)));
  n_local_columns = n_columns;
  if (longest >= shortest) {
    const int n_steps =
        int(std::ceil(std::log(longest / (2 * shortest)) / std::log(largest_ratio) - 1e-9));
    const std::size_t ratio =
        n_steps > 0
            ? std::size_t(std::clamp(std::pow(longest / shortest, 1. / n_steps), 2., largest_ratio))
            : 1;
    std::size_t all_steps = 1;
    for (int step = 0; step < n_steps; ++step)
      all_steps *= ratio;
    for (std::size_t columns = std::size_t(longest) / all_steps * all_steps;
         int(tiers.size()) <= n_steps; columns /= ratio) {
      std::vector<double> centers;
      for (std::size_t first = 0; first < n_local_columns; first += columns)
        centers.push_back((first + columns / 2. - n_local_columns / 2.) * width);
      tiers.push_back({columns, ProxyWaves(local_rates(), centers, 4 * omega / (columns * width))});
      n_local_columns = columns;
    }
  }
  const std::size_t n_terms = local_rates().size();
  phases = Dense(2 * n_terms, n_local_columns);
  Dense parts(2 * n_terms, n);
  for_each_index(n_terms, [&](std::size_t t) {
    const Complex rate = local_rates()[t];
    for (unsigned int j = 0; j < n / 2; ++j) {
      const Complex exponent = rate * (width * gauss_legendre(n).nodes[j] / 2);
      parts(t, j) = std::cosh(exponent);
      parts(n_terms + t, n / 2 + j) = std::sinh(exponent);
    }
    // Phases count from the middle, or they would overflow on the rays.
    for (std::size_t c = 0; c < n_local_columns; ++c)
      phases(t, c) = phases(n_terms + t, n_local_columns - 1 - c) =
          std::exp(rate * ((c + 0.5 - n_local_columns / 2.) * width));
  });
  analysis.emplace(2 * n_terms, std::span(&parts(0, 0), 2 * n_terms * n));
  synthesis.emplace(n, std::span(&parts.transposed()(0, 0), 2 * n_terms * n));
}

std::size_t FarCellSum::memory_consumption() const {
  std::size_t bytes = ((levels[0].n_columns() + levels[1].n_columns()) * rates.size() +
                       2 * (n + n_local_columns) * local_rates().size()) *
                      sizeof(Complex);
  for (const Tier &tier : tiers)
    bytes += tier.proxies.bytes();
  for (const auto *patches : {&source_patches, &target_patches})
    for (const Patch &patch : *patches)
      bytes += patch.points.size() * sizeof(Placed);
  return bytes;
}

} // namespace layerwave::internal
