#include "scattering/line_fluxes.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// A piece of the line, by the distances of its ends from a point of it. So it can lie far nearer
/// to a corner than the rounding of x.
struct Stretch {
  double origin, from, to;
  /// Its place among the results.
  std::size_t whole;
};

/// Appends a result for each part of the line in its region, and returns their first pieces.
std::vector<Stretch> first_stretches(const Layout &layout, FluxLine line,
                                     std::vector<LineFlux> &results) {
  // The radians of the square of a wave that 16 nodes resolve to six digits.
  constexpr double phase = 4;
  const Geometry &geometry = *layout.geometry;
  const Lattice &lattice = geometry.lattice;
  std::vector<double> &ends = line.ends;
  // The first edge lies in cell 0, and so near the origin from which places are counted.
  const double middle = geometry.edges[0].point(0).anchor.real();
  for (double &x : ends)
    x -= lattice.cell(x - middle) * lattice.shift;
  if (ends.empty())
    ends.push_back(middle);
  std::ranges::sort(ends);
  ends.push_back(ends[0] + lattice.shift);
  const double k = layout.medium().material(line.layer).wavenumber.real();
  std::vector<Stretch> stretches;
  for (std::size_t i = 1; i < ends.size(); ++i) {
    const double half = (ends[i] - ends[i - 1]) / 2;
    const Location location = geometry.locate({ends[i - 1] + half, line.height});
    if (!(half > 0) || location.region != line.region || location.on_boundary)
      continue;
    const double shift = line.region == 0 ? 0 : location.cell * lattice.shift,
                 n = std::ceil(k * half / phase + 1e-9);
    for (int j = 0; j < n; ++j)
      stretches.insert(stretches.end(),
                       {{ends[i - 1] - shift, half * j / n, half * (j + 1) / n, results.size()},
                        {ends[i] - shift, -half * j / n, -half * (j + 1) / n, results.size()}});
    results.push_back({ends[i - 1] + half, {}});
  }
  return stretches;
}

} // namespace

std::vector<LineFlux> line_fluxes(const SolutionState &solution, FluxLine line,
                                  std::vector<std::array<double, 2>> allowed) {
  // Toward a corner, where the flux is like r^(ν - 1), a round takes this many halvings at once.
  // The rounds reach 1e-24 of a stretch, which leaves nine digits if ν > 0.4.
  constexpr int n_halvings = 8, max_rounds = 11;
  const Medium &medium = solution.layout->medium();
  const Complex a = medium.material(line.layer).flux_weight;
  const double y = std::clamp(line.height, medium.bottom(line.layer), medium.top(line.layer));
  const PanelRule &rule = panel_rule();
  std::vector<LineFlux> results;
  std::vector<Stretch> pending = first_stretches(*solution.layout, line, results);
  for (LineFlux &result : results)
    result.upward.resize(solution.n_waves());
  for (int round = 0; round < max_rounds && !pending.empty(); ++round) {
    std::vector<Location> locations;
    for (const Stretch &stretch : pending)
      for (const double t : rule.nodes)
        locations.push_back(
            {{{stretch.origin, line.height}, std::lerp(stretch.from, stretch.to, (t + 1) / 2)},
             false,
             {},
             line.region,
             line.region == 0 ? line.layer : 0});
    const std::vector<PointField> fields = solution.fields(locations, true);
    // The densities' steps between panels leave that much on a stretch of any length.
    for (std::size_t i = 0; round == 0 && i < fields.size(); ++i) {
      const double share = solution.tolerance * modulus(a) / 10;
      auto &[of_total, of_scattered] = allowed[i / locations.size()];
      of_total = std::max(of_total, share * std::norm(fields[i].total.value));
      of_scattered = std::max(of_scattered, share * std::norm(fields[i].scattered.value));
    }
    std::vector<Stretch> finer;
    for (std::size_t i = 0; i < pending.size(); ++i) {
      const auto [origin, from, to, whole] = pending[i];
      std::vector<std::array<double, 2>> integrals(solution.n_waves());
      bool is_resolved = true;
      for (std::size_t wave = 0; wave < integrals.size(); ++wave) {
        std::array<Nodal, 2> fluxes;
        for (std::size_t j = 0, p = i * n_nodes; j < n_nodes; ++j, ++p) {
          const WaveSample &total = fields[wave * locations.size() + p].total;
          // The line may lie just outside its layer, where the background is another layer's.
          const WaveSample scattered =
              sum(total, -1,
                  solution.backgrounds[wave].field(
                      {locations[p].position.rounded().real(), y, line.layer}));
          for (const unsigned int f : {0, 1}) {
            const WaveSample &u = f == 0 ? total : scattered;
            fluxes[f][j] =
                (a * std::conj(u.value) * u.gradient[1]).imag() * std::abs(to - from) / 2;
            integrals[wave][f] += rule.weights[j] * fluxes[f][j].real();
          }
        }
        for (const unsigned int f : {0, 1})
          if (legendre_tail(fluxes[f].data()) > allowed[wave][f]) {
            is_resolved = false;
            integrals[wave][f] = NAN;
          }
      }
      if (is_resolved || round + 1 == max_rounds) {
        for (std::size_t v = 0; v < 2 * integrals.size(); ++v)
          results[whole].upward[v / 2][v % 2] += integrals[v / 2][v % 2];
        continue;
      }
      double end = to;
      for (int n = from == 0 && round > 0 ? n_halvings : 1; n > 0; --n) {
        const double cut = (from + end) / 2;
        finer.push_back({origin, cut, std::exchange(end, cut), whole});
      }
      finer.push_back({origin, from, end, whole});
    }
    pending = std::move(finer);
  }
  return results;
}

} // namespace layerwave::internal
