// Where a point lies in a Geometry.
#include "geometry/geometry.h"

namespace layerwave::internal {

std::optional<Position> step_off(const Panel &panel, Complex point, double rounding) {
  const Complex z = Position{point} - panel.start();
  const double t = panel.foot(z);
  const Complex miss = panel.displacement(t) - z;
  if (modulus(miss) > rounding)
    return {};
  return Position{point, miss + rounding * panel.normal(t)};
}

std::vector<unsigned int> Geometry::holders(const Position &point,
                                            std::span<const unsigned int> except) const {
  // A horizontal ray never meets the walls that close a body.
  const Complex z = point.rounded();
  const bool level_is_below = z.imag() < strata.top(0);
  std::vector<unsigned int> found;
  for (const unsigned int b : body_tree.meeting(Box(z))) {
    const Body &body = bodies[b];
    if (body.role == Part::screen || std::ranges::count(except, b) > 0)
      continue;
    const Box ray = Box(z).merged(Box({body.box.right, z.imag()})).grown(rounding_in(body.box));
    bool inside = false;
    for (const unsigned int s : body.tree.meeting(ray))
      inside = inside != crosses_ray(body.edges[s].panel, point, level_is_below);
    if (inside)
      found.push_back(b);
  }
  return found;
}

std::array<unsigned int, 3> Geometry::rank(unsigned int body) const {
  const Part::Role role = bodies[body].role;
  return {role == Part::stratum ? 0U : role == Part::ground ? 2U : 1U, bodies[body].depth, body};
}

std::optional<unsigned int> Geometry::filler(const std::vector<unsigned int> &nested) const {
  if (nested.empty())
    return {};
  return std::ranges::max(nested, {}, [this](unsigned int b) { return rank(b); });
}

/// Along the bisector of the sector that the normal of the first arm points into.
Position Geometry::leave_vertex(const std::vector<const Edge *> &arms, Complex point,
                                double distance) const {
  const auto side_of = [&](const Edge &edge) {
    return unsigned(std::norm(Position{point} - edge.point(1)) <
                    std::norm(Position{point} - edge.point(0)));
  };
  const unsigned int side = side_of(*arms[0]);
  const Complex heading = arms[0]->heading(side);
  std::vector<Complex> limits;
  for (const Edge *arm : std::span(arms).subspan(1))
    limits.push_back(arm->heading(side_of(*arm)));
  if (const double y = arms[0]->point(side).anchor.imag();
      y == strata.top(0) || y == strata.top(strata.n_layers()))
    limits.insert(limits.end(), {1, -1});
  const double sense = side == 0 ? -1 : 1;
  double opening = 2 * pi;
  for (const Complex limit : limits)
    if (const double angle = std::fmod(sense * std::arg(limit / heading) + 2 * pi, 2 * pi);
        angle > 0)
      opening = std::min(opening, angle);
  return arms[0]->point(side) + distance * heading * std::polar(1., sense * opening / 2);
}

std::optional<Location> Geometry::locate_on_boundary(Complex point) const {
  const auto rounding = [&](const Edge &edge) {
    return rounding_in(bodies[edge.body].box.grown(lattice.period));
  };
  // The repeats of edges that pass through the point, with their cells.
  std::vector<std::pair<Edge, long>> repeats;
  for (const unsigned int e : edge_tree.meeting(Box(point))) {
    const long nearest_cell = lattice.cell(point.real() - edges[e].panel.at(0).rounded().real());
    const long reach = lattice.period > 0 ? lattice.cell(edges[e].panel.length() / 2) + 1 : 0;
    for (long cell = nearest_cell - reach; cell <= nearest_cell + reach; ++cell)
      if (const Panel panel = edges[e].panel.translated(cell * lattice.shift);
          step_off(panel, point, rounding(edges[e])))
        repeats.emplace_back(edges[e], cell).first.panel = panel;
  }
  if (repeats.empty())
    return {};
  std::ranges::stable_sort(repeats, {}, [](const auto &repeat) { return repeat.first.outside; });
  std::vector<const Edge *> touched;
  touched.reserve(repeats.size());
  for (const auto &[edge, cell] : repeats)
    touched.push_back(&edge);
  const Edge &edge = *touched[0];
  Position beside = step_off(edge.panel, point, rounding(edge)).value_or(Position{point});
  if (touched.size() > 1 || !strata.contains(beside.rounded().imag()))
    beside = leave_vertex(touched, point, 2 * rounding(edge));

  beside.anchor -= repeats[0].second * lattice.shift;
  Location location{beside,       true,       fillers[edge.outside],
                    edge.outside, edge.layer, repeats[0].second};
  const auto above = [&](double level) {
    return (beside.anchor.imag() - level) + beside.offset.imag();
  };
  if (location.layer > 0 && above(strata.top(location.layer)) >= 0)
    --location.layer;
  else if (edge.outside == 0 && location.layer + 1 < strata.n_layers() &&
           above(strata.bottom(location.layer)) < 0)
    ++location.layer;
  return location;
}

Location Geometry::locate(Complex point) const {
  const long cell = lattice.cell(point.real() - middle);
  Location location =
      locate_near_cell({std::fma(-cell, lattice.shift, point.real()), point.imag()});
  location.cell += cell;
  return location;
}

Location Geometry::locate_near_cell(Complex point) const {
  if (const std::optional<Location> location = locate_on_boundary(point))
    return *location;
  std::vector<unsigned int> around = holders({point});
  // The side between a body and its repeat is no edge, and a point on it may be in neither.
  if (lattice.period > 0)
    std::ranges::copy(holders({point + 4 * epsilon * (std::abs(point.real()) + lattice.period)}),
                      std::back_inserter(around));
  if (const std::optional<unsigned int> body = filler(around))
    return {{point - bodies[*body].cell * lattice.shift},
            false,
            *body - bodies[*body].cell,
            bodies[*body].inside,
            0,
            bodies[*body].cell};
  return {{point}, false, {}, 0, strata.layer_at(point.imag())};
}

} // namespace layerwave::internal
