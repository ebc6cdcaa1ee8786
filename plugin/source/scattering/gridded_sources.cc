#include "scattering/gridded_sources.h"

#include "base/vectorised.h"
#include "medium/maxwell.h"
#include "parallel/threads.h"
#include "simd/function_kernels.h"
#include "special/gauss_legendre.h"

#include <numeric>

namespace layerwave::internal {
namespace {

/// Radians of the fastest wave across a tile. Wider tiles need fewer points a wavelength, but cost
/// each source more.
constexpr double tile_phase = 20;

/// The nth Chebyshev coefficient of exp(iωt) is about 2(ω/2)ⁿ/n!.
unsigned int n_points_for(double omega, double tolerance) {
  unsigned int n = 0;
  for (double term = 2; term > tolerance;)
    term *= omega / (2 * ++n);
  return n;
}

/// The Gauss nodes of an interval.
struct Abscissae {
  double at(std::size_t j) const { return middle + radius * gauss_legendre(n).nodes[j]; }
  /// The Lagrange polynomials at x.
  std::vector<double> basis(double x) const {
    std::vector<double> values(n);
    gauss_basis(radius > 0 ? (x - middle) / radius : 0, values);
    return values;
  }

  unsigned int n;
  double middle, radius;
};

/// Without a conjugate. Four sums of real multiples make whole vector operations.
LAYERWAVE_VECTORISED Complex dot_product(std::span<const Complex> left, const Complex *right) {
  std::array<Complex, 4> by_real, by_imag;
  std::size_t i = 0;
  for (; i + 4 <= left.size(); i += 4)
    for (unsigned int l = 0; l < 4; ++l) {
      by_real[l] += left[i + l].real() * right[i + l];
      by_imag[l] += left[i + l].imag() * right[i + l];
    }
  Complex sum = std::reduce(by_real.begin(), by_real.end()) +
                imaginary_unit * std::reduce(by_imag.begin(), by_imag.end());
  for (; i < left.size(); ++i)
    sum += left[i] * right[i];
  return sum;
}

/// The value and the gradient of a wave at x = 0 and each height, into `profile`. Within a layer a
/// scalar wave is u cosh γh + u' sinh(γh)/γ, which saves a pass through the stack for each.
void sample_profile(std::span<Complex> profile, const OutgoingWave &wave, const Abscissae &up,
                    LayeredPoint point, std::optional<Complex> k) {
  const Complex gamma = std::sqrt((wave.lambda - k.value_or(0)) * (wave.lambda + k.value_or(0)));
  // The sinh would lose digits over a short way, and the sum on a steep decay.
  if (!k || modulus(gamma) * up.radius < 0.1 || gamma.real() * up.radius > 2) {
    for (std::size_t b = 0; b < up.n; ++b) {
      point.y = up.at(b);
      const auto [value, gradient] = wave.adjoint(point);
      std::ranges::copy(std::array{value, gradient[0], gradient[1]}, &profile[3 * b]);
    }
    return;
  }
  point.y = up.middle;
  const auto [value, gradient] = wave.adjoint(point);
  const Complex rising = (value + gradient[1] / gamma) / 2., falling = value - rising;
  std::vector<Complex> growth(up.n);
  std::ranges::transform(gauss_legendre(up.n).nodes, growth.begin(),
                         [&](double t) { return gamma * (up.radius * t); });
  take_exponentials(growth);
  for (std::size_t b = 0; b < up.n; ++b) {
    const Complex upward = rising * growth[b], downward = falling * growth[up.n - 1 - b];
    profile[3 * b] = upward + downward;
    profile[3 * b + 1] = imaginary_unit * wave.lambda * (upward + downward);
    profile[3 * b + 2] = gamma * (upward - downward);
  }
}

} // namespace

GriddedSources::GriddedSources(const Medium &medium, std::vector<Source> all, std::size_t sets,
                               std::size_t set_stride, double bandwidth, double tolerance)
    : sources(std::move(all)), n_sets(sets), stride(set_stride) {
  // A bound for |γ|, which is largest at an end of the band. That is real but for faint loss.
  std::vector<double> rates(medium.n_layers());
  for (unsigned int layer = 0; layer < rates.size(); ++layer) {
    const Complex k = medium.material(layer).wavenumber;
    rates[layer] = 1.01 * std::max(modulus(k), std::sqrt(modulus(bandwidth * bandwidth - k * k)));
  }
  const auto row_of = [&](const Source &source) {
    return std::tuple(source.point.layer, source.point.channel,
                      std::floor(source.point.y * rates[source.point.layer] / tile_phase));
  };
  std::ranges::stable_sort(
      sources, {}, [&](const Source &source) { return std::pair(row_of(source), source.point.x); });
  for (auto first = sources.begin(), end = first; first != sources.end(); first = end) {
    Row &row = rows.emplace_back(Row{first->point.layer, first->point.channel});
    if (n_channels(medium) == 1)
      row.wavenumber = medium.material(row.layer).wavenumber;
    for (; end != sources.end() && row_of(*end) == row_of(*first); ++end) {
      row.bottom = std::min(row.bottom, end->point.y);
      row.top = std::max(row.top, end->point.y);
    }
    row.left = first->point.x;
    // The margin keeps the last source in the last tile.
    const double phase = bandwidth * ((end - 1)->point.x - row.left) * (1 + 1e-9) + 1e-9;
    row.width = phase / std::ceil(phase / tile_phase) / bandwidth;
    row.n_abscissae = n_points_for(bandwidth * row.width / 2, tolerance);
    row.n_heights = n_points_for(rates[row.layer] * (row.top - row.bottom) / 2, tolerance);
    for (auto next = first; first != end; first = next) {
      next = std::find_if(first, end, [&](const Source &source) {
        return row.tile_of(source) != row.tile_of(*first);
      });
      row.tiles.emplace_back(first, next);
    }
  }
}

double GriddedSources::cost(std::size_t n_waves) const {
  double for_each_wave = 0;
  for (const Row &row : rows)
    for_each_wave += 0.3 + 0.01 * (row.n_heights + row.n_abscissae) +
                     1e-3 * row.n_abscissae * row.n_heights * n_sets * row.tiles.size();
  return double(sources.size() * n_sets) + for_each_wave * n_waves;
}

Dense GriddedSources::spread(const Row &row, std::span<const std::span<const Source>> tiles) const {
  const Abscissae across{row.n_abscissae, 0, row.width / 2},
      up{row.n_heights, (row.top + row.bottom) / 2, (row.top - row.bottom) / 2};
  const std::size_t size = 3 * row.n_heights;
  Dense strengths(size * n_sets * tiles.size(), row.n_abscissae);
  for_each_index(tiles.size(), [&](std::size_t t) {
    std::vector<Complex> column(size);
    for (const Source &source : tiles[t]) {
      const std::vector<double> in_x = across.basis(source.point.x - row.middle(source)),
                                in_y = up.basis(source.point.y);
      for (std::size_t set = 0; set < n_sets; ++set) {
        const Complex dipole = source.dipole[set * stride];
        const std::array parts{-source.charge[set * stride], dipole * source.normal.real(),
                               dipole * source.normal.imag()};
        for (std::size_t i = 0; i < size; ++i)
          column[i] = parts[i % 3] * in_y[i / 3];
        add_outer_product(strengths.from((t * n_sets + set) * size, 0), column, in_x);
      }
    }
  });
  return strengths;
}

void GriddedSources::add_sums(std::span<const OutgoingWave> waves, Complex *sums) const {
  // These bound the memory, and keep a product's operands in the cache.
  constexpr std::size_t n_waves_at_once = 32, n_strengths_at_once = 64;
  for (const Row &row : rows) {
    const Abscissae across{row.n_abscissae, 0, row.width / 2},
        up{row.n_heights, (row.top + row.bottom) / 2, (row.top - row.bottom) / 2};
    const std::size_t step = (n_strengths_at_once + n_sets - 1) / n_sets, size = 3 * row.n_heights;
    for (std::size_t first = 0; first < row.tiles.size(); first += step) {
      const auto tiles =
          std::span(row.tiles).subspan(first, std::min(step, row.tiles.size() - first));
      const Dense strengths = spread(row, tiles);
      for_each_index(
          (waves.size() + n_waves_at_once - 1) / n_waves_at_once, [&](std::size_t batch) {
            const std::size_t begin = batch * n_waves_at_once,
                              n = std::min(n_waves_at_once, waves.size() - begin);
            Dense phases(row.n_abscissae, n);
            for (std::size_t w = 0; w < n; ++w)
              for (unsigned int a = 0; a < row.n_abscissae; ++a)
                phases(a, w) = imaginary_unit * waves[begin + w].lambda * across.at(a);
            take_exponentials({&phases(0, 0), n * row.n_abscissae});
            const Dense along = strengths * phases;
            std::vector<Complex> profile(size);
            for (std::size_t w = 0; w < n; ++w) {
              const OutgoingWave &wave = waves[begin + w];
              sample_profile(profile, wave, up, {0, 0, row.layer, row.channel}, row.wavenumber);
              for (std::size_t t = 0; t < tiles.size(); ++t) {
                const Complex phase =
                    wave.factor * std::exp(imaginary_unit * wave.lambda * row.middle(tiles[t][0]));
                for (std::size_t set = 0; set < n_sets; ++set)
                  sums[(begin + w) * n_sets + set] +=
                      phase * dot_product(profile, &along((t * n_sets + set) * size, w));
              }
            }
          });
    }
  }
}

} // namespace layerwave::internal
