#include "scattering/radiation.h"

#include "parallel/threads.h"
#include "scattering/gridded_sources.h"
#include "special/gauss_legendre.h"

namespace layerwave::internal {
namespace {

const Material &half_space(const Medium &medium, double degrees) {
  return medium.material(std::remainder(degrees, 360) < 0 ? medium.n_layers() - 1 : 0);
}

/// A part of the angles between two critical ones, in a variable s ∈ [0, 1] that makes the square
/// roots at both smooth.
struct Sector {
  double angle(double s) const { return from + (to - from) * s * s * (3 - 2 * s); }
  double slope(double s) const { return (to - from) * 6 * s * (1 - s); }

  double from, to;
  double begin, end;
};

/// Where the waves in a half-space seem to come from: the bodies, and their images in its boundary.
Box apparent_sources(const Layout &layout, bool upward) {
  const Medium &medium = layout.medium();
  Box all;
  for (const Body &body : layout.bodies())
    all = all.merged(body.box);
  if (all.width() < 0)
    return Box(0.);
  if (const double y = upward ? medium.bottom(0) : medium.top(medium.n_layers() - 1);
      std::isfinite(y))
    all = all.merged({all.left, all.right, 2 * y - all.top, 2 * y - all.bottom});
  return all;
}

std::vector<Sector> first_sectors(const Layout &layout, bool upward) {
  const Medium &medium = layout.medium();
  const double k = half_space(medium, upward ? 90 : -90).wavenumber.real();
  const double opposite = half_space(medium, upward ? -90 : 90).wavenumber.real();
  std::vector<double> breaks{0, 180};
  if (opposite < k && !(upward ? medium.floor() : medium.ceiling())) {
    const double critical = std::acos(opposite / k) * 180 / pi;
    breaks = {0, critical, 180 - critical, 180};
  }
  const Box all = apparent_sources(layout, upward);
  // The 48 nodes of a sector resolve an amplitude that turns by 56 radians, at its fastest pace.
  const double sectors_per_degree = k * std::hypot(all.width(), all.height()) / 2 * pi / 180 / 56;
  std::vector<Sector> sectors;
  for (std::size_t i = 0; i + 1 < breaks.size(); ++i) {
    // The angle changes at most 1.5 times as fast as s. Many sectors are better equal in angle, but
    // for the two at the ends, where the pace is twice the mean.
    const double needed = sectors_per_degree * (breaks[i + 1] - breaks[i]);
    const int n_even = 1 + int(1.5 * needed), n = std::min(n_even, 2 + int(needed));
    const auto limit = [&](int j) {
      if (n == n_even || j % n == 0)
        return double(j) / n;
      // The root of 3s² - 2s³ = (j - ½)/(n - 1).
      return 0.5 - std::sin(std::asin(1 - (2 * j - 1.) / (n - 1)) / 3);
    };
    for (int j = 0; j < n && breaks[i] < breaks[i + 1]; ++j)
      sectors.push_back({breaks[i], breaks[i + 1], limit(j), limit(j + 1)});
  }
  return sectors;
}

/// The last two Legendre coefficients of an amplitude at the nodes of a sector, times its largest
/// value. Gauss's rule is exact for the square of a polynomial through its nodes.
double tail_of_square(const Complex *amplitudes, std::size_t stride,
                      std::span<const Complex> turns) {
  const std::size_t n = turns.size();
  const std::vector<double> &transform = legendre_transform(n);
  std::array<Complex, 2> tail;
  double size = 0;
  for (std::size_t j = 0; j < n; ++j) {
    size = std::max(size, modulus(amplitudes[j * stride]));
    for (unsigned int c = 0; c < 2; ++c)
      tail[c] += transform[(n - 1 - c) * n + j] * amplitudes[j * stride] * turns[j];
  }
  return size * (modulus(tail[0]) + modulus(tail[1]));
}

/// The background of a source on a boundary is singular there, so it is left in the traces, and
/// direct_term() takes it out.
Traces moments_of(const SolutionState &solution, const Density &density, const Face &face,
                  std::size_t wave) {
  if (!solution.backgrounds[wave].is_on_boundary())
    return solution.traces(density, face, wave);
  const unsigned int n = density.element.n_components;
  return {combine(face.own_value, n, density.set(wave)),
          combine(face.own_normal, n, density.set(wave)),
          {},
          {}};
}

/// What such a source radiates from region 0, less what it would without obstacles.
Complex direct_term(const Medium &medium, const Background &wave, const OutgoingWave &outgoing) {
  if (!wave.site || wave.is_outermost() || !wave.is_on_boundary())
    return 0;
  const auto sent = [&](const LayeredPoint &point) {
    return wave.sent_from(point, medium, outgoing);
  };
  Complex sum = wave.origin ? -sent(*wave.origin) : 0;
  for (const auto &[region, point, weight] : wave.site->emitters)
    sum += region == 0 ? weight * sent(point) : 0;
  return sum;
}

} // namespace

Radiation::Radiation(const SolutionState &solved, bool is_total)
    : solution(solved), has_sources(is_total) {
  const Medium &medium = solution.layout->medium();
  std::unordered_map<std::uint64_t, std::size_t> places;
  std::vector<std::vector<const Density *>> members;
  for (const Density &density : solution.densities)
    if (density.element.faces[0].region == 0) {
      const auto [entry, is_new] = places.try_emplace(density.element.key, members.size());
      members.resize(places.size());
      members[entry->second].push_back(&density);
    }
  families.resize(members.size());
  solution.ranks->collectively([&] {
    for_each_index(families.size(), [&](std::size_t f) {
      Family &family = families[f];
      const Panel &panel = members[f][0]->element.panel;
      const unsigned int layer = members[f][0]->element.faces[0].layer;
      const Nodes nodes(panel, n_nodes);
      for (unsigned int j = 0; j < n_nodes; ++j) {
        family.points[j] = panel.rounded(nodes.displacement[j], medium, layer);
        family.normals[j] = nodes.normal[j];
      }
      for (const Density *density : members[f]) {
        family.shifts.push_back((density->element.panel.start() - panel.start()).real());
        for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
          auto &[values, derivatives] = family.moments.emplace_back();
          for (const Face &face : density->element.open_sides()) {
            const Traces traces = moments_of(solution, *density, face, wave);
            for (unsigned int j = 0; j < n_nodes && face.region == 0; ++j) {
              const Complex weight =
                  face.side * flux_weight(medium, family.points[j]) * nodes.weight(j);
              values[j] += weight * (traces.value[j] - traces.background[j]);
              derivatives[j] +=
                  weight * (traces.normal_derivative[j] - traces.background_derivative[j]);
            }
          }
        }
      }
    });
  });
}

void Radiation::project(const OutgoingWave &outgoing, Complex *integrals) const {
  const std::size_t n_waves = solution.n_waves();
  for (const Family &family : families) {
    Nodal values, derivatives;
    for (unsigned int j = 0; j < n_nodes; ++j) {
      const WaveSample sample = outgoing.adjoint(family.points[j]);
      values[j] = sample.value;
      derivatives[j] = normal_derivative(sample, family.normals[j]);
    }
    for (std::size_t m = 0; m < family.shifts.size(); ++m) {
      const Complex phase =
          outgoing.factor * std::exp(imaginary_unit * outgoing.lambda * family.shifts[m]);
      for (std::size_t wave = 0; wave < n_waves; ++wave) {
        const std::array<Nodal, 2> &moments = family.moments[m * n_waves + wave];
        Complex sum = 0;
        for (unsigned int j = 0; j < n_nodes; ++j)
          sum += moments[0][j] * derivatives[j] - moments[1][j] * values[j];
        integrals[wave] += phase * sum;
      }
    }
  }
}

bool Radiation::project_on_grid(std::span<const OutgoingWave> outgoing, Complex *integrals) const {
  // Below this many waves, moving a source to the grid costs more than summing it for each.
  constexpr std::size_t many = 40;
  if (outgoing.size() < many)
    return false;
  const std::size_t n_waves = solution.n_waves();
  double bandwidth = std::abs(solution.layout->medium().material(0).wavenumber), microseconds = 0;
  for (const OutgoingWave &wave : outgoing)
    bandwidth = std::max(bandwidth, modulus(wave.lambda));
  std::vector<GriddedSources::Source> sources;
  for (const Family &family : families) {
    microseconds += outgoing.size() * (1 + 0.05 * family.moments.size());
    for (std::size_t m = 0; m < family.shifts.size(); ++m)
      for (unsigned int j = 0; j < n_nodes; ++j) {
        const auto [x, y, layer, channel] = family.points[j];
        const auto &[values, derivatives] = family.moments[m * n_waves];
        sources.push_back({{x + family.shifts[m], y, layer, channel},
                           family.normals[j],
                           &values[j],
                           &derivatives[j]});
      }
  }
  // The margin is for patterns that are far weaker than their sources.
  const GriddedSources grid(solution.layout->medium(), std::move(sources), n_waves, 2 * n_nodes,
                            bandwidth, std::max(1e-5 * solution.tolerance, epsilon));
  if (grid.cost(outgoing.size()) > microseconds)
    return false;
  grid.add_sums(outgoing, integrals);
  return true;
}

std::vector<Complex>
Radiation::amplitudes(std::size_t n,
                      const std::function<OutgoingWave(std::size_t)> &outgoing) const {
  const std::size_t n_waves = solution.n_waves();
  std::vector<Complex> values(n * n_waves);
  solution.ranks->collectively([&] {
    // Each wave holds a copy of the stack, so they come in batches.
    const std::size_t batch = 1 + 200'000 / solution.layout->medium().n_layers();
    for (std::size_t first = 0; first < n; first += batch) {
      std::vector<OutgoingWave> waves(std::min(batch, n - first));
      for_each_index(waves.size(), [&](std::size_t i) { waves[i] = outgoing(first + i); });
      Complex *integrals = values.data() + first * n_waves;
      if (!project_on_grid(waves, integrals))
        for_each_index(waves.size(),
                       [&](std::size_t i) { project(waves[i], integrals + i * n_waves); });
      for (std::size_t i = 0; solution.ranks->rank() == 0 && i < waves.size() * n_waves; ++i) {
        const Background &wave = solution.backgrounds[i % n_waves];
        integrals[i] += direct_term(solution.layout->medium(), wave, waves[i / n_waves]);
        if (has_sources && wave.origin)
          integrals[i] +=
              wave.sent_from(*wave.origin, solution.layout->medium(), waves[i / n_waves]);
      }
    }
  });
  solution.ranks->sum(values);
  return values;
}

std::vector<Complex> Radiation::far_field(const std::vector<double> &degrees,
                                          unsigned int polarisation) const {
  return amplitudes(degrees.size(), [&](std::size_t i) {
    return solution.regions[0].kernel->far_field(degrees[i], polarisation);
  });
}

std::vector<double> Radiation::half_space_power(bool upward) const {
  constexpr unsigned int n = 48;
  const GaussLegendre &gauss = gauss_legendre(n);
  const std::vector<double> &transform = legendre_transform(n);
  const Medium &medium = solution.layout->medium();
  const std::size_t n_waves = solution.n_waves();
  std::vector<double> powers(n_waves), scale;
  std::vector<Sector> sectors = first_sectors(*solution.layout, upward);
  const Complex center = apparent_sources(*solution.layout, upward).center();
  // Rounding beside a sharp leaky mode would halve sectors without end. The budget's imbalance
  // tells if too few were allowed.
  for (std::ptrdiff_t n_left = 1000 + 75 * sectors.size(); !sectors.empty();) {
    n_left -= sectors.size();
    std::vector<double> degrees, factors;
    for (const Sector &sector : sectors)
      for (const double t : gauss.nodes) {
        const double radius = (sector.end - sector.begin) / 2, s = sector.begin + radius * (1 + t);
        // Rounding must not take a node onto the horizontal.
        degrees.push_back((upward ? 1 : -1) * std::clamp(sector.angle(s), 1e-12, 180 - 1e-12));
        factors.push_back(radius * sector.slope(s) * pi / 180);
      }
    std::vector<double> pattern(degrees.size() * n_waves), tails(sectors.size() * n_waves);
    // These take off the phase of the way from the origin.
    std::vector<Complex> turns;
    turns.reserve(degrees.size());
    for (const double angle : degrees)
      turns.push_back(std::polar(1., half_space(medium, angle).wavenumber.real() *
                                         dot(center, std::polar(1., angle * pi / 180))));
    for (unsigned int part = 0; part < n_channels(medium); ++part) {
      const auto [k, a] = half_space(polarised(medium, part), degrees[0]);
      const std::vector<Complex> amplitudes = far_field(degrees, part);
      for (std::size_t i = 0; i < amplitudes.size(); ++i)
        pattern[i] += (a * k).real() * std::norm(amplitudes[i]);
      for (std::size_t i = 0; i < tails.size(); ++i) {
        const std::size_t first = i / n_waves * n;
        tails[i] += std::abs((a * k).real()) *
                    std::ranges::max(std::span(factors).subspan(first, n)) *
                    tail_of_square(&amplitudes[first * n_waves + i % n_waves], n_waves,
                                   std::span(turns).subspan(first, n));
      }
    }
    const auto coefficient = [&](std::size_t sector, std::size_t wave, unsigned int order) {
      double sum = 0;
      for (std::size_t j = 0, i = sector * n; j < n; ++j, ++i)
        sum += transform[order * n + j] * factors[i] * pattern[i * n_waves + wave];
      return sum;
    };
    if (scale.empty()) {
      scale.resize(n_waves);
      for (std::size_t i = 0; i < sectors.size() * n_waves; ++i)
        scale[i % n_waves] += std::abs(2 * coefficient(i / n_waves, i % n_waves, 0));
    }
    std::vector<Sector> finer;
    for (std::size_t s = 0; s < sectors.size(); ++s) {
      const auto [from, to, begin, end] = sectors[s];
      bool resolved = true;
      for (std::size_t wave = 0; wave < n_waves; ++wave)
        resolved = resolved &&
                   std::min(tails[s * n_waves + wave], std::abs(coefficient(s, wave, n - 1)) +
                                                           std::abs(coefficient(s, wave, n - 2))) <=
                       solution.tolerance * std::max(scale[wave], powers[wave]);
      if (resolved || end - begin < 1e-12 || n_left < 0)
        for (std::size_t wave = 0; wave < n_waves; ++wave)
          powers[wave] += 2 * coefficient(s, wave, 0);
      else
        finer.insert(finer.end(),
                     {{from, to, begin, (begin + end) / 2}, {from, to, (begin + end) / 2, end}});
    }
    sectors = std::move(finer);
  }
  return powers;
}

} // namespace layerwave::internal
