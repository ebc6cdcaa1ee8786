// The field of the densities is dear, and the same panels serve all waves. The incident field is
// cheap, and singular at each wave's own source. So the first is resolved on common stretches, and
// interpolated where one wave needs finer ones.
#include "scattering/segment_fluxes.h"

#include "parallel/threads.h"
#include "special/gauss_legendre.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// A piece of a segment, by the distances of its ends from one end of that. So it can lie far
/// nearer to a corner than the rounding of the coordinates.
struct Stretch {
  double length() const { return std::abs(to - from); }
  Position at(double t) const { return origin + heading * std::lerp(from, to, (t + 1) / 2); }

  Position origin;
  Complex heading;
  double from, to;
  std::size_t segment;
};

/// The rule is exact to twice the degree of the tail, so a series that falls fast has less error.
double rule_error(const Nodal &values, bool takes_longer_tail) {
  const std::vector<double> &transform = legendre_transform(n_nodes);
  const auto pair_from = [&](unsigned int degree) {
    std::array<Complex, 2> terms;
    for (unsigned int i = 0; i < 2 * n_nodes; ++i)
      terms[i / n_nodes] += transform[degree * n_nodes + i] * values[i % n_nodes];
    return std::max(modulus(terms[0]), modulus(terms[1]));
  };
  const double tail =
      std::max(legendre_tail(values.data()), takes_longer_tail ? pair_from(n_nodes - 4) : 0);
  return tail * std::min(1., 10 * tail / (pair_from(6) + 1e-300));
}

/// One wave on one stretch.
class StretchFlux {
public:
  StretchFlux(const SolutionState &solution, const Segment &whole, const Stretch &piece,
              std::size_t wave, const FieldValue *potentials)
      : layout(*solution.layout), background(solution.backgrounds[wave]), segment(whole),
        stretch(piece),
        a(layout.of(segment.channel).material_in(segment.region, segment.layer).flux_weight) {
    for (unsigned int j = 0; j < n_nodes; ++j) {
      induced[0][j] = -potentials[j][0];
      induced[1][j] = -potentials[j][1];
    }
    nodes = sample(-1, 1);
  }

  /// The largest |a u²| of the total and of the scattered field. A dipole's own field sets no
  /// scale.
  std::array<double, 2> sizes() const {
    std::array<double, 2> largest{};
    for (unsigned int i = 0; i < 2 * n_nodes; ++i)
      largest[i % 2] = std::max(
          largest[i % 2],
          modulus(a) * std::norm(background.moment ? induced[0][i / 2] : nodes[i % 2][0][i / 2]));
    return largest;
  }

  /// NaN for a field that needs shorter stretches.
  std::array<double, 2> integrate(const std::array<double, 2> &allowed) const {
    const std::array tails{legendre_tail(induced[0].data()), legendre_tail(induced[1].data())};
    std::array<double, 2> integrals{};
    for (unsigned int f = 0; f < (segment.host ? 2 : 1); ++f) {
      double error = 0;
      for (unsigned int j = 0; j < n_nodes; ++j)
        error += panel_rule().weights[j] *
                 (tails[0] * modulus(nodes[f][1][j]) + tails[1] * modulus(nodes[f][0][j]));
      const bool can_interpolate = error * modulus(a) * stretch.length() / 4 <= allowed[f];
      integrals[f] = over(nodes, f, -1, 1, allowed[f], can_interpolate ? 50 : 0);
    }
    return integrals;
  }

private:
  /// [total or scattered][value or normal derivative]
  using Samples = std::array<std::array<Nodal, 2>, 2>;

  Samples sample(double begin, double end) const {
    const Wave *incident = background.incident_in(segment.region);
    const Complex normal = imaginary_unit * stretch.heading;
    Samples u{induced};
    for (unsigned int j = 0; j < n_nodes; ++j) {
      const double t = std::lerp(begin, end, (1 + panel_rule().nodes[j]) / 2);
      const Position place = stretch.at(t);
      for (unsigned int c = 0; c < 2 && end - begin < 2; ++c)
        u[0][c][j] = interpolate(lagrange_basis(t), induced[c].data());
      const auto add = [&](unsigned int f, double sign, const Wave &wave, const Medium &medium,
                           unsigned int layer) {
        const WaveSample field =
            wave(field_target(place, medium, layer, false, segment.channel).point);
        u[f][0][j] = u[0][0][j] + sign * field.value;
        u[f][1][j] = u[0][1][j] + sign * normal_derivative(field, normal);
      };
      if (incident != nullptr)
        add(0, 1, *incident, layout.medium_of(segment.region), segment.layer);
      // The segment may lie just outside its host, where the background is another layer's.
      if (segment.host)
        add(1, -1, background.field, layout.medium(), *segment.host);
    }
    return u;
  }

  /// Beside a source the flux has a peak as narrow as their distance, which no tail need show.
  bool hides_peak(double begin, double end) const {
    const double length = stretch.length() * (end - begin) / 2;
    return background.site &&
           std::ranges::any_of(background.site->emitters, [&](const SourceSite::Emitter &emitter) {
             const Complex way =
                 (Position{{emitter.point.x, emitter.point.y}} - stretch.at((begin + end) / 2)) /
                 stretch.heading;
             return emitter.region == segment.region && way.imag() != 0 &&
                    std::abs(way.real()) < 0.6 * length && 8 * std::abs(way.imag()) < length;
           });
  }

  double over(const Samples &u, unsigned int f, double begin, double end, double allowed,
              int n_halvings) const {
    Nodal flux;
    double integral = 0;
    for (unsigned int j = 0; j < n_nodes; ++j) {
      flux[j] =
          (a * std::conj(u[f][0][j]) * u[f][1][j]).imag() * stretch.length() * (end - begin) / 4;
      integral += panel_rule().weights[j] * flux[j].real();
    }
    // At a corner the series does not fall, and its last two terms can be small by chance.
    const bool is_at_end = stretch.from == 0 && begin == -1;
    if (!(rule_error(flux, is_at_end) > allowed) && !hides_peak(begin, end))
      return integral;
    // Rounding can keep a tail large on ever more pieces.
    if (n_halvings == 0 || ++n_pieces > 2000)
      return NAN;
    const double middle = (begin + end) / 2;
    return over(sample(begin, middle), f, begin, middle, allowed, n_halvings - 1) +
           over(sample(middle, end), f, middle, end, allowed, n_halvings - 1);
  }

  const Layout &layout;
  const Background &background;
  const Segment &segment;
  const Stretch &stretch;
  Complex a;
  std::array<Nodal, 2> induced;
  Samples nodes;
  mutable int n_pieces = 0;
};

std::vector<Stretch> first_stretches(const Layout &layout, std::span<const Segment> segments) {
  // The radians of a wave that 16 nodes resolve to seven digits.
  constexpr double phase = 8;
  std::vector<Stretch> stretches;
  for (std::size_t i = 0; i < segments.size(); ++i) {
    const auto &[from, to, region, layer, host, channel] = segments[i];
    const double half = modulus(to - from) / 2,
                 n = std::ceil(layout.material_in(region, layer).wavenumber.real() * half / phase +
                               1e-9);
    const Complex heading = (to - from) / (2 * half);
    for (int j = 0; j < n; ++j)
      stretches.insert(stretches.end(), {{from, heading, half * j / n, half * (j + 1) / n, i},
                                         {to, heading, -half * j / n, -half * (j + 1) / n, i}});
  }
  return stretches;
}

/// [wave × nodes + node], with the normal derivative.
std::vector<FieldValue> potentials_on(const SolutionState &solution,
                                      std::span<const Segment> segments,
                                      std::span<const Stretch> stretches) {
  std::vector<Target> targets;
  std::vector<unsigned int> regions;
  for (const Stretch &stretch : stretches)
    for (const double t : panel_rule().nodes) {
      const Segment &segment = segments[stretch.segment];
      Target &target = targets.emplace_back(field_target(stretch.at(t),
                                                         solution.layout->medium_of(segment.region),
                                                         segment.layer, false, segment.channel));
      target.n_directions = 1;
      target.directions[0] = imaginary_unit * stretch.heading;
      regions.push_back(segment.region);
    }
  return solution.potentials(targets, regions);
}

} // namespace

std::vector<FluxPairs> segment_fluxes(const SolutionState &solution, std::span<const Segment> lines,
                                      FluxPairs allowed) {
  // Toward a corner, where the flux is like r^(ν - 1), a round takes this many halvings at once.
  // The rounds reach 1e-24 of a stretch, which leaves nine digits if ν > 0.4.
  constexpr int n_halvings = 8, max_rounds = 11;
  const std::size_t n_waves = solution.n_waves();
  std::vector<Segment> segments;
  for (unsigned int channel = 0; channel < solution.layout->n_channels(); ++channel)
    for (const Segment &line : lines)
      segments.emplace_back(line).channel = channel;
  std::vector<FluxPairs> results(lines.size(), FluxPairs(n_waves));
  std::vector<Stretch> pending = first_stretches(*solution.layout, segments);
  const std::size_t max_pending = 1000 + 100 * pending.size();
  for (int round = 0; !pending.empty(); ++round) {
    const std::vector<FieldValue> potentials = potentials_on(solution, segments, pending);
    std::vector<FluxPairs> integrals(pending.size(), FluxPairs(n_waves));
    for_each_index(n_waves, [&](std::size_t wave) {
      std::vector<std::optional<StretchFlux>> fluxes(pending.size());
      for_each_index(fluxes.size(), [&](std::size_t i) {
        fluxes[i].emplace(solution, segments[pending[i].segment], pending[i], wave,
                          &potentials[(wave * pending.size() + i) * n_nodes]);
      });
      // The densities' steps between panels leave that much on a stretch of any length.
      for (const std::optional<StretchFlux> &flux : fluxes)
        for (unsigned int f = 0; f < 2 && flux && round == 0; ++f)
          allowed[wave][f] = std::max(allowed[wave][f], solution.tolerance * flux->sizes()[f] / 10);
      for_each_index(fluxes.size(), [&](std::size_t i) {
        if (const std::optional<StretchFlux> &flux = fluxes[i])
          integrals[i][wave] = flux->integrate(allowed[wave]);
      });
    });
    const bool is_last = round + 1 == max_rounds || pending.size() > max_pending;
    std::vector<Stretch> finer;
    for (std::size_t i = 0; i < pending.size(); ++i) {
      const auto [origin, heading, from, to, segment] = pending[i];
      if (is_last || std::ranges::none_of(integrals[i], [](const std::array<double, 2> &pair) {
            return std::isnan(pair[0] + pair[1]);
          })) {
        for (std::size_t v = 0; v < 2 * n_waves; ++v)
          results[segment % lines.size()][v / 2][v % 2] += integrals[i][v / 2][v % 2];
        continue;
      }
      double end = to;
      for (int n = from == 0 && round > 0 ? n_halvings : 1; n > 0; --n) {
        const double cut = (from + end) / 2;
        finer.push_back({origin, heading, cut, std::exchange(end, cut), segment});
      }
      finer.push_back({origin, heading, from, end, segment});
    }
    pending = std::move(finer);
  }
  return results;
}

} // namespace layerwave::internal
