// Where a point lies in a Geometry.
#include "geometry/geometry.h"

#include "base/message.h"

#include <map>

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
    if (!body.is_closed() || std::ranges::count(except, b) > 0)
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

std::tuple<bool, int, unsigned int, unsigned int> Geometry::rank(unsigned int body) const {
  return {bodies[body].is_drawn(), parts[bodies[body].part].priority, bodies[body].depth, body};
}

// Without crossings, a place lies below the boundaries up to some c and above all later ones, and
// is in the layer c. If it also lies above an earlier one b, then c has risen past b or b has sunk
// past c, and the one that has moved brings the material of its far side.
Geometry::Stuff Geometry::layer_among(const std::vector<unsigned int> &around, Complex place,
                                      int flat) const {
  std::map<int, unsigned int> below;
  std::optional<unsigned int> ceiling;
  bool is_in_patch = false;
  for (const unsigned int b : around) {
    const Part &part = parts[bodies[b].part];
    is_in_patch = is_in_patch || part.role == Part::stratum;
    if (part.role == Part::ground && part.layer == 0)
      ceiling = b;
    else if (part.role == Part::ground || part.role == Part::stratum)
      below[int(part.layer)] = b;
  }
  if (!is_in_patch)
    return {flat, below.empty() ? ceiling : below.begin()->second};
  const int risen = below.rbegin()->first;
  int sunk = ceiling ? 0 : below.begin()->first;
  while (!ceiling && below.contains(sunk))
    ++sunk;
  const Part *hill = risen > flat ? relief_at(risen, place.real()) : nullptr,
             *valley = sunk <= flat ? relief_at(sunk, place.real()) : nullptr;
  if (hill && valley && hill->priority == valley->priority)
    throw DrawingError(message(valley->name, " and ", hill->name, " overlap at ", describe(place),
                               "; give a higher Priority to the one that fills the overlap"),
                       {Subject::obstacle, valley->obstacle}, place);
  if (valley && (!hill || valley->priority > hill->priority))
    return {sunk - 1, ceiling ? *ceiling : below.at(sunk - 1), valley};
  return {risen, below.at(risen), hill};
}

// Nothing displaces a wall.
std::optional<unsigned int> Geometry::filler(const std::vector<unsigned int> &around,
                                             const Stuff &stuff) const {
  if (around.empty() || is_beyond_walls(stuff.layer))
    return stuff.body;
  const unsigned int top = std::ranges::max(around, {}, [this](unsigned int b) { return rank(b); });
  const bool is_displaced =
      stuff.relief != nullptr && stuff.relief->priority > parts[bodies[top].part].priority;
  return bodies[top].is_drawn() && !is_displaced ? top : stuff.body;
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
  const Complex normal = edge.panel.normal(edge.panel.foot(Position{point} - edge.panel.start()));
  const bool is_smooth = !edge.at_corner[modulus(Position{point} - edge.point(1)) <
                                         modulus(Position{point} - edge.point(0))];
  const bool is_behind = (edge.is_screen || !edge.sheets.empty()) && own_side(edge, normal) < 0 &&
                         (touched.size() == 1 || is_smooth);
  if (is_behind)
    beside.offset -= 2 * rounding(edge) * normal;
  else if (touched.size() > 1 ||
           (strata.contains(point.imag()) && !strata.contains(beside.rounded().imag())))
    beside = leave_vertex(touched, point, 2 * rounding(edge));

  beside.anchor -= repeats[0].second * lattice.shift;
  const unsigned int region = is_behind ? edge.inside.value_or(0) : edge.outside;
  Location location{beside,           true, fillers[region], region, region == 0 ? edge.layer : 0,
                    repeats[0].second};
  const auto above = [&](double level) {
    return (beside.anchor.imag() - level) + beside.offset.imag();
  };
  if (location.layer > 0 && above(strata.top(location.layer)) >= 0)
    --location.layer;
  else if (region == 0 && location.layer + 1 < strata.n_layers() &&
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
  const double y = point.imag();
  const Stuff stuff = layer_among(around, point, strata.layer_beside(y, y != strata.top(0)));
  if (const std::optional<unsigned int> body = filler(around, stuff))
    return {{point - bodies[*body].cell * lattice.shift},
            false,
            *body - bodies[*body].cell,
            bodies[*body].inside,
            0,
            bodies[*body].cell};
  return {{point},
          false,
          {},
          strata.contains(y) ? std::optional(0U) : std::nullopt,
          strata.layer_at(y)};
}

} // namespace layerwave::internal
