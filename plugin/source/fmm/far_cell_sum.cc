#include "fmm/far_cell_sum.h"

#include "base/vectorised.h"
#include "parallel/threads.h"
#include "simd/wave_kernels.h"
#include "special/gauss_legendre.h"

#include <algorithm>
#include <set>

namespace layerwave::internal {
namespace {

/// The Lagrange polynomials of the Gauss nodes at t.
template <unsigned int n>
std::array<double, n> lagrange(double t) {
  const GaussLegendre &gauss = gauss_legendre(n);
  std::array<double, n> weights{};
  double sum = 0;
  for (unsigned int j = 0; j < n; ++j) {
    // The barycentric weights, by Wang and Xiang (2012).
    const double weight =
        (j % 2 == 0 ? 1 : -1) * std::sqrt((1 - std::pow(gauss.nodes[j], 2)) * gauss.weights[j]);
    sum += weights[j] = weight / (t == gauss.nodes[j] ? 1e-100 : t - gauss.nodes[j]);
  }
  for (double &weight : weights)
    weight /= sum;
  return weights;
}

/// leftᵀ × matrix × right, for a matrix by columns.
LAYERWAVE_VECTORISED Complex bilinear_form(const std::array<double, 16> &left,
                                           const Complex *matrix,
                                           const std::array<double, 16> &right) {
  const auto *parts = reinterpret_cast<const double *>(matrix);
  std::array<double, 32> line{};
  for (const double factor : right)
#pragma GCC unroll 1
    for (double &part : line)
      part += factor * *parts++;
  Complex sum = 0;
  for (std::size_t p = 0; p < left.size(); ++p)
    sum += left[p] * Complex(line[2 * p], line[2 * p + 1]);
  return sum;
}

/// What is known of one wave at one height: the rising and the falling solution with their slopes,
/// the factors on what each carries from the height before, and the wave's weight over the
/// Wronskian.
enum Entry : std::size_t {
  rising_value,
  rising_slope,
  falling_value,
  falling_slope,
  carried_up,
  carried_down,
  weight_over_wronskian,
  n_entries
};

/// The waves that advance together, in vector operations.
constexpr std::size_t block = 32;

/// For `count` waves, from the strengths at each height to the field and its slope there. Columns
/// of `levels` are as far apart as those of `spectrum`.
LAYERWAVE_VECTORISED void propagate_waves(DenseView spectrum, const Complex *levels,
                                          std::size_t count, std::size_t n_heights) {
  using Sums = std::array<Complex, block>;
  std::vector<Sums> from_below(n_heights + 1);
  const auto at = [&](std::size_t i, Entry entry) {
    return levels + (n_entries * i + entry) * spectrum.stride;
  };
  for (std::size_t i = 0; i < n_heights; ++i) {
    const Complex *charge = &spectrum(0, 2 * i), *dipole = &spectrum(0, 2 * i + 1);
    Sums sums;
    for (std::size_t w = 0; w < count; ++w)
      sums[w] = from_below[i][w] * at(i, carried_up)[w] + at(i, rising_value)[w] * charge[w] +
                at(i, rising_slope)[w] * dipole[w];
    from_below[i + 1] = sums;
  }
  Sums sums;
  for (std::size_t i = n_heights; i-- > 0;) {
    Complex *charge = &spectrum(0, 2 * i), *dipole = &spectrum(0, 2 * i + 1);
    Sums values, slopes;
    for (std::size_t w = 0; w < count; ++w) {
      const Complex from_above = sums[w] * at(i, carried_down)[w];
      sums[w] =
          from_above + at(i, falling_value)[w] * charge[w] + at(i, falling_slope)[w] * dipole[w];
      const Complex up = from_below[i + 1][w] * at(i, weight_over_wronskian)[w],
                    down = from_above * at(i, weight_over_wronskian)[w];
      values[w] = at(i, falling_value)[w] * up + at(i, rising_value)[w] * down;
      slopes[w] = at(i, falling_slope)[w] * up + at(i, rising_slope)[w] * down;
    }
    std::copy_n(values.begin(), count, charge);
    std::copy_n(slopes.begin(), count, dipole);
  }
}

} // namespace

FarCellSum::FarCellSum(const FarCells &cells, const Medium &medium, double period, double tolerance,
                       std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets,
                       const Communicator &group)
    : ranks(group) {
  // The 16th Legendre coefficient of exp(iωt) is ω¹⁶/31!!. That of a pole falls with the Bernstein
  // radius, and the nearest far source is a pole of the second order.
  const double rho = std::pow(tolerance / 10, -1. / n);
  const auto width_for = [&](double k) {
    return std::min(1.7 * std::pow(1.9e17 * tolerance, 1. / n) / std::max(k, cells.bandwidth()),
                    4 * (2 - FarCells::reach) * period / (rho - 1 / rho));
  };
  std::vector<LayeredPoint> points(sources.begin(), sources.end());
  points.insert(points.end(), targets.begin(), targets.end());
  std::array<double, 2> extent{-infinity, -infinity};
  for (const LayeredPoint &point : points)
    extent = {std::max(extent[0], -point.x), std::max(extent[1], point.x)};
  ranks.max(extent);
  const double length = std::max(extent[0] + extent[1], 1e-6 * period);
  const double n_columns = std::ceil(length / width_for(0));
  width = length / n_columns;
  choose_bands(cells, medium, points, width_for);
  source_columns = place(sources, -extent[0], std::size_t(n_columns));
  target_columns = place(targets, -extent[0], std::size_t(n_columns));
  tabulate(cells, medium);
}

// The heights with points, between each two kinks, are divided evenly. Empty bands are left out.
void FarCellSum::choose_bands(const FarCells &cells, const Medium &medium,
                              std::span<const LayeredPoint> points,
                              const std::function<double(double)> &width_for) {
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
  const auto division = [&](std::size_t strip) {
    const double height = extents[2 * strip] + extents[2 * strip + 1];
    const double count = std::max(
        1., std::ceil(height / width_for(std::abs(medium.material(layer_of(strip)).wavenumber))));
    return std::pair(height, count);
  };
  std::set<std::array<std::int64_t, 2>> occupied;
  for (const LayeredPoint &point : points) {
    const std::size_t strip = strip_of(point);
    const auto [height, count] = division(strip);
    occupied.insert(
        {std::int64_t(strip),
         std::int64_t(height > 0
                          ? std::min((point.y + extents[2 * strip]) / height * count, count - 1)
                          : 0)});
  }
  std::vector<std::int64_t> own;
  for (const auto &pair : occupied)
    own.insert(own.end(), pair.begin(), pair.end());
  for (const std::vector<std::int64_t> &list : ranks.all_gather(own))
    for (std::size_t i = 0; i < list.size(); i += 2)
      occupied.insert({list[i], list[i + 1]});
  for (const auto [strip, row] : occupied) {
    const double count = division(strip).second, low = -extents[2 * strip],
                 high = extents[2 * strip + 1];
    bands.push_back({layer_of(strip), std::lerp(low, high, row / count),
                     std::lerp(low, high, (row + 1) / count)});
    flux_weights.push_back(medium.material(bands.back().layer).flux_weight);
  }
}

std::vector<FarCellSum::Column> FarCellSum::place(std::span<const LayeredPoint> points, double left,
                                                  std::size_t n_columns) const {
  std::vector<Column> columns(n_columns);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto [x, y, layer] = points[i];
    const std::size_t c = std::min(std::size_t((x - left) / width), n_columns - 1);
    // The first band of its layer that reaches up to it, but for rounding.
    const auto band = std::ranges::partition_point(bands, [y = y, layer = layer](const Band &one) {
      return one.layer > layer ||
             (one.layer == layer &&
              one.top + 1e-12 * (one.top - one.bottom) + 4 * epsilon * std::abs(y) < y);
    });
    Column &column = columns[c];
    column.center = left + (c + 0.5) * width;
    const std::size_t b = band - bands.begin(),
                      patch = std::ranges::find(column.bands, b) - column.bands.begin();
    if (patch == column.bands.size())
      column.bands.push_back(b);
    const double height = band->top - band->bottom;
    column.points.push_back(
        {i, patch, lagrange<n>(2 * (x - column.center) / width),
         lagrange<n>(height > 0 ? std::clamp(2 * (y - band->bottom) / height - 1, -1., 1.) : 0)});
  }
  std::erase_if(columns, [](const Column &column) { return column.points.empty(); });
  return columns;
}

void FarCellSum::tabulate(const FarCells &cells, const Medium &medium) {
  const GaussLegendre &gauss = gauss_legendre(n);
  std::vector<LayeredPoint> heights;
  for (const auto &[layer, low, high] : bands)
    for (const double t : gauss.nodes)
      heights.push_back(
          {0,
           std::clamp(std::lerp(low, high, (t + 1) / 2), medium.bottom(layer), medium.top(layer)),
           layer});
  const std::vector<FarCells::Term> terms = cells.terms(heights);
  if (double(terms.size()) * (3 * n_entries * heights.size()) * sizeof(Complex) > ranks.memory())
    throw InputError("the sum over the far cells needs more than the memory; the points span too "
                     "many periods or wavelengths from top to bottom");
  std::vector<std::size_t> first_waves;
  std::vector<Complex> weights;
  for (const FarCells::Term &term : terms) {
    first_waves.push_back(rates.size());
    for (const unsigned int sign : {0, 1})
      if (term.weights[sign] != 0.) {
        rates.push_back(imaginary_unit * (sign == 0 ? term.lambda : -term.lambda));
        weights.push_back(term.weights[sign]);
      }
  }
  first_waves.push_back(rates.size());
  if (rates.empty())
    return;
  levels = Dense(rates.size(), n_entries * heights.size());
  for_each_index(terms.size(), [&](std::size_t q) {
    std::array<Complex, 2> before;
    for (std::size_t i = 0; i < heights.size(); ++i) {
      const auto rising = terms[q].green.solution(bottom, heights[i].layer, heights[i].y),
                 falling = terms[q].green.solution(top, heights[i].layer, heights[i].y);
      const Complex factor = 1. / (flux_weights[i / n] * Transverse::wronskian(rising, falling)),
                    up = i > 0 ? std::exp(before[bottom] - rising.scale) : 0,
                    down = i > 0 ? std::exp(falling.scale - before[top]) : 0;
      for (std::size_t w = first_waves[q]; w < first_waves[q + 1]; ++w) {
        const DenseView level = levels.from(w, n_entries * i);
        level(0, rising_value) = rising.value;
        level(0, rising_slope) = rising.slope;
        level(0, falling_value) = falling.value;
        level(0, falling_slope) = falling.slope;
        level(0, carried_up) = up;
        level(0, weight_over_wronskian) = weights[w] * factor;
        if (i > 0)
          levels(w, n_entries * (i - 1) + carried_down) = down;
      }
      before = {rising.scale, falling.scale};
    }
  });
  std::vector<Complex> to_waves(rates.size() * n), to_nodes(to_waves.size());
  for (unsigned int j = 0; j < n; ++j) {
    const std::vector<Complex> factors = phases(width * gauss.nodes[j] / 2);
    // The nodes are symmetric.
    for (std::size_t w = 0; w < rates.size(); ++w)
      to_waves[w + (n - 1 - j) * rates.size()] = to_nodes[j + w * n] = factors[w];
  }
  analysis.emplace(rates.size(), to_waves);
  synthesis.emplace(n, to_nodes);
  // Phases count from the middle, or they would overflow on the rays.
  std::array<double, 2> extent{-infinity, -infinity};
  for (const auto *columns : {&source_columns, &target_columns})
    for (const Column &column : *columns)
      extent = {std::max(extent[0], -column.center), std::max(extent[1], column.center)};
  ranks.max(extent);
  const double middle = (extent[1] - extent[0]) / 2;
  for (auto *columns : {&source_columns, &target_columns})
    for (Column &column : *columns)
      column.phases =
          phases(columns == &source_columns ? middle - column.center : column.center - middle);
}

std::vector<Complex> FarCellSum::phases(double x) const {
  std::vector<Complex> factors(rates.size());
  for (std::size_t w = 0; w < rates.size(); ++w)
    factors[w] = std::exp(rates[w] * x);
  return factors;
}

// [wave, 2 × height + (0 for a charge, 1 for a vertical dipole)], times the flux weight
Dense FarCellSum::gather(std::span<const Complex> charges,
                         std::span<const ComplexVector> dipoles) const {
  const std::size_t n_kinds = dipoles.empty() ? 1 : 3, n_waves = rates.size();
  Dense spectrum(n_waves, 2 * bands.size() * n);
  for (const Column &column : source_columns) {
    // [x, (patch × kinds + kind) × n + y]
    Dense grid(n, column.bands.size() * n_kinds * n);
    for (const auto &[i, patch, along, across] : column.points)
      for (std::size_t kind = 0; kind < n_kinds; ++kind) {
        const Complex strength = kind > 0 ? dipoles[i][kind - 1] : charges.empty() ? 0 : charges[i];
        std::array<Complex, n> line;
        for (unsigned int p = 0; p < n; ++p)
          line[p] = flux_weights[column.bands[patch]] * strength * along[p];
        add_outer_product(grid.from(0, (patch * n_kinds + kind) * n), line, across);
      }
    for_each_index(column.bands.size(), [&](std::size_t patch) {
      Dense part(n_waves, n_kinds * n);
      analysis->multiply_add({&grid(0, patch * n_kinds * n), n * n_kinds * n},
                             {&part(0, 0), n_waves * n_kinds * n});
      std::vector<Complex> sideways(n_waves);
      for (std::size_t w = 0; w < n_waves; ++w)
        sideways[w] = -rates[w] * column.phases[w];
      for (unsigned int q = 0; q < n; ++q) {
        Complex *plain = &spectrum(0, 2 * (column.bands[patch] * n + q));
        multiply_add(n_waves, column.phases.data(), &part(0, q), plain);
        if (n_kinds > 1) {
          multiply_add(n_waves, sideways.data(), &part(0, n + q), plain);
          multiply_add(n_waves, column.phases.data(), &part(0, 2 * n + q), plain + n_waves);
        }
      }
    });
  }
  return spectrum;
}

void FarCellSum::propagate(Dense &spectrum) const {
  for_each_index((rates.size() + block - 1) / block, [&](std::size_t b) {
    propagate_waves(spectrum.from(b * block, 0), &levels(b * block, 0),
                    std::min(block, rates.size() - b * block), bands.size() * n);
  });
}

void FarCellSum::spread(const Dense &spectrum, std::span<Complex> values,
                        std::span<ComplexVector> gradients) const {
  const std::size_t n_kinds = gradients.empty() ? 1 : 3, n_waves = rates.size();
  for_each_index(target_columns.size(), [&](std::size_t c) {
    const Column &column = target_columns[c];
    std::vector<Dense> grids;
    for (const std::size_t band : column.bands) {
      Dense part(n_waves, n_kinds * n);
      for (unsigned int q = 0; q < n; ++q) {
        const Complex *plain = &spectrum(0, 2 * (band * n + q));
        multiply_add(n_waves, column.phases.data(), plain, &part(0, q));
        if (n_kinds > 1) {
          multiply_add(n_waves, rates.data(), &part(0, q), &part(0, n + q));
          multiply_add(n_waves, column.phases.data(), plain + n_waves, &part(0, 2 * n + q));
        }
      }
      synthesis->multiply_add({&part(0, 0), n_waves * n_kinds * n},
                              {&grids.emplace_back(n, n_kinds * n)(0, 0), n * n_kinds * n});
    }
    for (const auto &[i, patch, along, across] : column.points)
      for (std::size_t kind = 0; kind < n_kinds; ++kind)
        (kind == 0 ? values[i] : gradients[i][kind - 1]) +=
            bilinear_form(along, &grids[patch](0, kind * n), across);
  });
}

void FarCellSum::add(std::span<const Complex> charges, std::span<const ComplexVector> dipoles,
                     std::span<Complex> values, std::span<ComplexVector> gradients) const {
  if (rates.empty())
    return;
  Dense spectrum = gather(charges, dipoles);
  ranks.sum_at_once(
      Communicator::as_reals({&spectrum(0, 0), spectrum.n_rows() * spectrum.n_columns()}));
  propagate(spectrum);
  spread(spectrum, values, gradients);
}

std::size_t FarCellSum::memory_consumption() const {
  std::size_t bytes = (levels.n_columns() + 2 * n) * rates.size() * sizeof(Complex);
  for (const auto *columns : {&source_columns, &target_columns})
    for (const Column &column : *columns)
      bytes += column.points.size() * sizeof(Placed) + rates.size() * sizeof(Complex);
  return bytes;
}

} // namespace layerwave::internal
