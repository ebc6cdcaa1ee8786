#include "scattering/cusps.h"

#include "base/message.h"

namespace layerwave::internal {
namespace {

/// A curve that leaves a vertex: its curvature toward the left, and the flux weights beside it.
struct Flank {
  Complex heading;
  double curvature;
  Complex left, right;
};

/// The flux weight that reflects as an impenetrable side does.
Complex weight_of_wall(bool is_soft) {
  return is_soft ? 1e100 : 0;
}

Flank flank_of(const Layout &layout, const Edge &edge, unsigned int side) {
  const Complex chord = edge.panel.at(side == 0 ? -0.99 : 0.99) - edge.point(side);
  const std::optional<Condition> condition = layout.condition_on(edge);
  const Complex outer = layout.material_in(edge.outside, edge.layer).flux_weight,
                inner = condition ? weight_of_wall(condition->is_soft)
                                  : layout.behind(edge).flux_weight;
  return {edge.heading(side),
          edge.panel.sag() == 0 ? 0 : 2 * (chord / edge.heading(side)).imag() / std::norm(chord),
          side == 0 ? inner : outer, side == 0 ? outer : inner};
}

/// Adds the two halves of an interface or a wall at that height, unless an edge lies on them.
void add_level(std::vector<Flank> &rays, const Medium &medium, double height) {
  const auto weight = [&](unsigned int layer, const std::optional<Wall> &wall) {
    return layer < medium.n_layers() ? medium.material(layer).flux_weight
                                     : weight_of_wall(wall && wall->condition == Wall::dirichlet);
  };
  for (unsigned int j = 0; j <= medium.n_layers(); ++j)
    for (const double direction : {1, -1})
      if (height == (j == 0 ? medium.top(0) : medium.bottom(j - 1)) &&
          std::ranges::none_of(rays, [&](const Flank &ray) {
            return ray.curvature == 0 && modulus(ray.heading - direction) < cusp_angle;
          })) {
        const Complex above = weight(j - 1, medium.ceiling()), below = weight(j, medium.floor());
        rays.push_back(
            {direction, 0, direction > 0 ? above : below, direction > 0 ? below : above});
      }
}

/// Each edge between flux weights of opposite signs, with the nearest such edge that faces it.
std::vector<PlasmonGap> facing_metals(const Layout &layout, const std::vector<Edge> &edges) {
  const auto ratio = [&](const Edge &edge) {
    return layout.behind(edge).flux_weight /
           layout.material_in(edge.outside, edge.layer).flux_weight;
  };
  std::vector<unsigned int> metal;
  std::vector<Box> boxes;
  for (unsigned int e = 0; e < edges.size(); ++e)
    if (!edges[e].is_impenetrable() && !edges[e].is_arm() && ratio(edges[e]).real() < 0) {
      metal.push_back(e);
      boxes.push_back(edges[e].panel.box());
    }
  const BoxTree tree(boxes);
  std::vector<PlasmonGap> gaps;
  for (const unsigned int e : metal) {
    const Panel &panel = edges[e].panel;
    PlasmonGap gap{
        {e, e}, std::min(1e-3 * layout.bodies()[edges[e].body].box.size(), panel.length() / 4), 0};
    for (const unsigned int j : tree.meeting(Box(panel.at(0).rounded()).grown(gap.width)))
      if (const double width = edges[metal[j]].panel.distance(panel.at(0));
          metal[j] != e && width < gap.width)
        gap = {{e, metal[j]}, width, 0};
    if (const Complex r = ratio(edges[e]); gap.edges[1] != e) {
      gap.phase = std::log(std::abs((1. - r) / (1. + r))) * panel.length() / gap.width;
      gaps.push_back(gap);
    }
  }
  return gaps;
}

} // namespace

std::optional<std::array<double, 2>> GapWave::span(const Geometry &geometry,
                                                   const Panel &panel) const {
  const Position origin = geometry.nearest({tip}, panel);
  const auto [near, far] =
      std::minmax({(panel.start() - origin) / heading, (panel.end() - origin) / heading},
                  [](Complex a, Complex b) { return std::norm(a) < std::norm(b); });
  // Beyond an opening of 45° the gap guides nothing.
  if (!(std::abs(near.imag()) < near.real() + cusp_angle * far.real()))
    return {};
  return std::array{near.real(), far.real()};
}

std::vector<GapWave> find_gap_waves(const Layout &layout) {
  // Six digits then take about a thousand panels on each side.
  constexpr double least_loss = 2e-3;
  const std::vector<Edge> &edges = layout.geometry->edges;
  std::vector<GapWave> waves;
  for (const std::vector<EdgeEnd> &ends : ends_by_vertex(edges)) {
    if (ends.empty())
      continue;
    const Edge &first = edges[ends[0].edge];
    const Complex tip = first.point(ends[0].side).anchor;
    std::vector<Flank> rays;
    rays.reserve(ends.size());
    for (const auto [edge, side] : ends)
      rays.push_back(flank_of(layout, edges[edge], side));
    if (std::ranges::any_of(ends, [&](const EdgeEnd &end) { return edges[end.edge].outside == 0; }))
      add_level(rays, layout.medium(), tip.imag());
    std::ranges::sort(rays, {}, &Flank::curvature);
    for (auto lower = rays.begin(); lower != rays.end(); ++lower) {
      const auto upper = std::find_if(lower + 1, rays.end(), [&](const Flank &ray) {
        return modulus(ray.heading - lower->heading) < cusp_angle;
      });
      if (upper == rays.end() || upper->curvature == lower->curvature)
        continue;
      const Complex gap = lower->left;
      const Complex mu = std::log((gap - lower->right) / (gap + lower->right) *
                                  (gap - upper->left) / (gap + upper->left)) /
                         2.;
      // Otherwise it fades within a radian. Between two walls μ is zero, but for rounding.
      if (!(mu.real() > std::max(std::abs(mu.imag()), 1e-12)))
        continue;
      if (std::abs(mu.imag()) < least_loss * mu.real())
        throw InputError(
            message("where ", layout.geometry->name(first.body), " is tangent at ", describe(tip),
                    ", a plasmon runs into the cusp and hardly fades; add loss, leave a "
                    "gap, or let it meet at an angle"),
            layout.geometry->subject(first.body));
      waves.push_back({tip, lower->heading, upper->curvature - lower->curvature, mu});
    }
  }
  return waves;
}

std::vector<PlasmonGap> find_plasmon_gaps(const Layout &layout, const std::vector<Edge> &edges) {
  // In radians, and over a body's size. Two discs of silver reach the first at 1e-4 of their size.
  constexpr double few = 30, too_many = 1000, too_narrow = 1e-4;
  std::vector<PlasmonGap> gaps = facing_metals(layout, edges);
  const auto bodies = [&](const PlasmonGap &gap) -> std::pair<unsigned int, unsigned int> {
    return std::minmax(edges[gap.edges[0]].body, edges[gap.edges[1]].body);
  };
  // A cusp's plasmon has its own panels.
  const std::vector<GapWave> in_cusps =
      gaps.empty() ? std::vector<GapWave>() : find_gap_waves(layout);
  std::map<std::pair<unsigned int, unsigned int>, std::array<double, 2>> phases;
  for (const PlasmonGap &gap : gaps) {
    const Edge &edge = edges[gap.edges[0]];
    auto &[all, narrow] = phases[bodies(gap)];
    all += gap.phase / 2;
    if (gap.width < too_narrow * layout.bodies()[edge.body].box.size() &&
        std::ranges::none_of(in_cusps, [&](const GapWave &wave) {
          return wave.span(*layout.geometry, edge.panel).has_value();
        }))
      narrow += gap.phase / 2;
  }
  std::ranges::sort(gaps, {}, &PlasmonGap::width);
  for (const PlasmonGap &gap : gaps)
    if (const auto [one, other] = bodies(gap); phases[bodies(gap)][1] > too_many)
      throw AccuracyError(
          message("near ", describe(edges[gap.edges[0]].panel.at(0).rounded()), ", ",
                  layout.geometry->name(one), " and ",
                  one == other ? "another of its sides" : layout.geometry->name(other),
                  " are only ", brief(gap.width),
                  " apart, and a plasmon of too many waves runs between them; widen the gap to ",
                  brief(too_narrow * std::max(layout.bodies()[one].box.size(),
                                              layout.bodies()[other].box.size())),
                  ", or close it by a shared side or an overlap"),
          layout.geometry->subject(one));
  std::erase_if(gaps, [&](const PlasmonGap &gap) { return phases[bodies(gap)][0] < few; });
  return gaps;
}

void blame_absorbing_cusp(const Layout &layout) {
  const std::vector<Edge> &edges = layout.geometry->edges;
  for (const std::vector<EdgeEnd> &ends : ends_by_vertex(edges))
    for (const auto [i, side] : ends)
      for (const auto [j, other_side] : ends)
        if (const auto one = layout.condition_on(edges[i]),
            other = i == j ? grazed_wall(layout, edges[i], side) : layout.condition_on(edges[j]);
            one && other && !one->is_soft && !other->is_soft && one->alpha + other->alpha != 0. &&
            modulus(edges[i].heading(side) - edges[j].heading(other_side)) < cusp_angle)
          throw AccuracyError(
              message("where ", layout.geometry->name(edges[i].body), " is tangent at ",
                      describe(edges[i].point(side).anchor),
                      ", an impedance makes the field in the cusp too singular for the tolerance; "
                      "leave a gap, such as 1e-4 of the radius, or sink it in by as much"),
              layout.geometry->subject(edges[i].body));
}

std::optional<Condition> grazed_wall(const Layout &layout, const Edge &edge, unsigned int side) {
  const Medium &medium = layout.medium();
  if (!layout.geometry->grazes_wall(edge, side))
    return {};
  const bool is_up = edge.point(side).anchor.imag() == medium.top(0);
  return condition_of((is_up ? medium.ceiling() : medium.floor()).value_or(Wall{}));
}

} // namespace layerwave::internal
