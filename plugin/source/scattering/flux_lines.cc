#include "scattering/flux_lines.h"

#include <boost/math/tools/roots.hpp>

namespace layerwave::internal {
namespace {

/// Appends the shares of a side at which a panel crosses it, or ends on it.
void add_crossings(std::vector<double> &shares, Complex from, Complex to, const Panel &panel) {
  const auto seen = [&](double t) { return (panel.at(t) - Position{from}) / (to - from); };
  const auto aside = [&](double t) { return seen(t).imag(); };
  // A panel bends too little to cross a line twice within one of these steps, unless it grazes.
  constexpr int n_steps = 16;
  for (int i = 0; i < n_steps; ++i)
    if (const double t = 2. * i / n_steps - 1, next = t + 2. / n_steps;
        aside(t) * aside(next) <= 0) {
      const auto [low, high] = boost::math::tools::bisect(
          aside, t, next, [](double a, double b) { return b - a < 4 * epsilon; });
      shares.push_back(seen((low + high) / 2).real());
    }
  // A corner that is nearly on the line is as good as on it.
  for (const double t : {-1, 1})
    if (std::abs(aside(t)) < 1e-3)
      shares.push_back(seen(t).real());
}

std::vector<double> cuts_of_side(const Geometry &geometry, Complex from, Complex to) {
  std::vector<double> shares;
  for (unsigned int j = 0; j <= geometry.strata.n_layers() && from.imag() != to.imag(); ++j)
    shares.push_back((geometry.strata.top(j) - from.imag()) / (to - from).imag());
  const Lattice &lattice = geometry.lattice;
  for (const Edge &edge : geometry.edges) {
    const Box box = edge.panel.box();
    const auto [left, right] = std::minmax({from.real(), to.real()});
    for (long cell = lattice.cell(left - box.right); cell <= lattice.cell(right - box.left); ++cell)
      add_crossings(shares, from - cell * lattice.shift, to - cell * lattice.shift, edge.panel);
  }
  constexpr double apart = 1e-13;
  std::erase_if(shares, [](double share) { return !(share > apart && share < 1 - apart); });
  shares.insert(shares.end(), {0, 1});
  std::ranges::sort(shares);
  shares.erase(
      std::unique(shares.begin(), shares.end(), [](double a, double b) { return b - a < apart; }),
      shares.end());
  return shares;
}

} // namespace

std::vector<Segment> level_segments(const Geometry &geometry, double height, unsigned int region,
                                    unsigned int layer, std::vector<double> ends) {
  const Lattice &lattice = geometry.lattice;
  // The first edge lies in cell 0, and so near the origin from which places are counted.
  const double middle = geometry.edges.empty() ? 0 : geometry.edges[0].point(0).anchor.real();
  for (double &x : ends)
    x -= lattice.cell(x - middle) * lattice.shift;
  if (ends.empty())
    ends.push_back(middle);
  std::ranges::sort(ends);
  ends.push_back(ends[0] + lattice.shift);
  std::vector<Segment> segments;
  for (std::size_t i = 1; i < ends.size(); ++i) {
    const Location location = geometry.locate({(ends[i - 1] + ends[i]) / 2, height});
    if (!(ends[i] > ends[i - 1]) || location.region != region || location.on_boundary)
      continue;
    const double shift = region == 0 ? 0 : location.cell * lattice.shift;
    segments.push_back(
        {{{ends[i - 1] - shift, height}}, {{ends[i] - shift, height}}, region, layer});
  }
  return segments;
}

std::vector<double> vertices_at(const Geometry &geometry, double height) {
  std::vector<double> places;
  for (const Edge &edge : geometry.edges)
    for (const unsigned int side : {0, 1})
      if (const Complex z = edge.point(side).anchor; z.imag() == height)
        places.push_back(z.real());
  return places;
}

std::vector<double> polyline_flux(const SolutionState &solution,
                                  std::span<const Complex> vertices) {
  const Layout &layout = *solution.layout;
  Box extent;
  for (const Complex z : vertices)
    extent.include(z);
  std::vector<Segment> segments;
  for (std::size_t i = 1; i < vertices.size(); ++i) {
    const Complex from = vertices[i - 1], to = vertices[i];
    if (from == to)
      continue;
    const std::vector<double> shares = cuts_of_side(*layout.geometry, from, to);
    for (std::size_t j = 1; j < shares.size(); ++j) {
      const Complex start = from + shares[j - 1] * (to - from),
                    end = from + shares[j] * (to - from), middle = (start + end) / 2.;
      const Location place = layout.geometry->locate(middle);
      if (!place.region)
        continue;
      // Along an edge it stands off as a probe does.
      const double shift = place.cell * layout.geometry->lattice.shift;
      const Complex aside = place.on_boundary ? place.position - Position{middle - shift} : 0;
      segments.push_back(
          {{start - shift, aside}, {end - shift, aside}, *place.region, place.layer});
    }
  }
  FluxPairs allowed(solution.n_waves());
  for (std::size_t wave = 0; wave < allowed.size(); ++wave)
    if (const Background &source = solution.backgrounds[wave]; source.site) {
      // About a tenth of what it emits.
      const auto [k, a] = layout.material_in(source.site->region, source.site->layer);
      allowed[wave][0] = solution.tolerance * std::abs(source.moment ? a * k * k : a) / 80;
    }
  std::vector<double> powers(solution.n_waves());
  for (const FluxPairs &leftward : segment_fluxes(solution, segments, allowed))
    for (std::size_t wave = 0; wave < powers.size(); ++wave)
      powers[wave] -= leftward[wave][0];
  // A line through a source has it on neither side.
  for (std::size_t wave = 0; wave < powers.size(); ++wave)
    for (std::size_t i = 1; i < vertices.size(); ++i)
      if (const std::optional<SourceSite> &site = solution.backgrounds[wave].site;
          site && vertices[i - 1] != vertices[i] &&
          Panel({vertices[i - 1]}, {vertices[i]}).distance({site->position}) <= rounding_in(extent))
        powers[wave] = NAN;
  return powers;
}

} // namespace layerwave::internal
