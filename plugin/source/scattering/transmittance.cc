#include "scattering/transmittance.h"

#include "scattering/fluxes.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// A piece of an interface, by the distances of its ends from a point of it. So it can lie far
/// nearer to a corner than the rounding of x.
struct Stretch {
  double origin, from, to;
};

/// The parts of one period of an interface that have the layers themselves on both sides.
std::vector<Stretch> open_stretches(const Geometry &geometry, double y) {
  const Lattice &lattice = geometry.lattice;
  // The first edge lies in cell 0, and so near the origin from which places are counted.
  const double middle = geometry.edges[0].point(0).anchor.real();
  std::vector<double> ends;
  for (const Edge &edge : geometry.edges)
    for (const unsigned int side : {0, 1})
      if (const Complex z = edge.point(side).anchor; z.imag() == y)
        ends.push_back(z.real() - lattice.cell(z.real() - middle) * lattice.shift);
  if (ends.empty())
    ends.push_back(middle);
  std::ranges::sort(ends);
  ends.push_back(ends[0] + lattice.shift);
  std::vector<Stretch> stretches;
  for (std::size_t i = 1; i < ends.size(); ++i) {
    const double half = (ends[i] - ends[i - 1]) / 2;
    if (const Location location = geometry.locate({ends[i - 1] + half, y});
        half > 0 && location.region == 0U && !location.on_boundary)
      stretches.insert(stretches.end(), {{ends[i - 1], 0, half}, {ends[i], 0, -half}});
  }
  return stretches;
}

/// Im ∫ a ū ∂u/∂y dx over those parts, by Gauss rules that are halved until their Legendre tails
/// are within `allowed`. NaN if that does not end.
double upward_flux(const SolutionState &solution, unsigned int boundary, double allowed) {
  // Toward a corner, where the flux is like r^(ν - 1), a round takes this many halvings at once.
  // The rounds reach 1e-24 of a period, which leaves nine digits if ν > 0.4.
  constexpr int n_halvings = 8, max_rounds = 11;
  const Medium &medium = solution.layout->medium();
  const double y = medium.top(boundary);
  const Complex a = medium.material(boundary - 1).flux_weight;
  const PanelRule &rule = panel_rule();
  std::vector<Stretch> pending = open_stretches(*solution.layout->geometry, y);
  double sum = 0;
  for (int round = 0; round < max_rounds && !pending.empty(); ++round) {
    std::vector<Location> locations;
    for (const auto [origin, from, to] : pending)
      for (const double t : rule.nodes)
        locations.push_back(
            {{{origin, y}, std::lerp(from, to, (t + 1) / 2)}, false, {}, 0, boundary - 1});
    const std::vector<PointField> fields = solution.fields(locations, true);
    std::vector<Stretch> finer;
    for (std::size_t i = 0; i < pending.size(); ++i) {
      const auto [origin, from, to] = pending[i];
      Nodal flux;
      double integral = 0;
      for (unsigned int j = 0; j < n_nodes; ++j) {
        const WaveSample &u = fields[i * n_nodes + j].total;
        flux[j] = (a * std::conj(u.value) * u.gradient[1]).imag() * std::abs(to - from) / 2;
        integral += rule.weights[j] * flux[j].real();
      }
      if (legendre_tail(flux.data()) <= allowed) {
        sum += integral;
        continue;
      }
      double end = to;
      for (int n = from == 0 && round > 0 ? n_halvings : 1; n > 0; --n) {
        const double cut = (from + end) / 2;
        finer.push_back({origin, cut, std::exchange(end, cut)});
      }
      finer.push_back({origin, from, end});
    }
    pending = std::move(finer);
  }
  return pending.empty() ? sum : NAN;
}

} // namespace

std::optional<double> absorbed_transmittance(const SolutionState &solution) {
  const Medium &medium = solution.layout->medium();
  const Background &wave = solution.backgrounds[0];
  const double degrees = wave.degrees.value_or(0);
  const bool is_downward = std::remainder(degrees, 360) < 0;
  const unsigned int last = medium.n_layers() - 1, exit = is_downward ? last : 0;
  if (!transmits_into_loss(medium, degrees))
    return {};
  if (solution.layout->geometry->edges.empty())
    return wave.transmittance;
  const double incident =
      incident_power(medium, degrees) * solution.layout->geometry->lattice.period;
  bool has_other_loss = false;
  for (unsigned int j = 0; j <= last; ++j)
    has_other_loss = has_other_loss || (j != exit && !is_lossless(medium.material(j)));
  if (!has_other_loss) {
    // The balance needs no integral along the interface, and so holds at a metal's corners too.
    const double rest = 1 - reflected_and_transmitted(solution.orders, degrees)[0];
    return std::max(rest - boundary_fluxes(solution, 0).into_obstacles / incident, 0.);
  }
  const double through =
      upward_flux(solution, is_downward ? last : 1, solution.tolerance * incident / 10);
  return ((is_downward ? -through : through) + flux_from_boundaries(solution, 0, exit)) / incident;
}

} // namespace layerwave::internal
