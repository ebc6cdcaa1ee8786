#include "geometry/geometry.h"

#include "base/message.h"

#include <bit>
#include <map>

namespace layerwave::internal {
namespace {

constexpr std::size_t max_bodies = 1000000;

std::string describe(Complex point) {
  // Six digits hide the rounding in the search for the point.
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << '(' << point.real() << ", " << point.imag() << ')';
  return text.str();
}

void check(const Part &obstacle) {
  for (const Complex offset : obstacle.offsets)
    if (!(std::abs(offset) <= 1e50))
      throw InputError(message("a copy of ", obstacle.name, " has an offset that is not finite"));
  if (const std::optional<Complex> point = find_self_contact(obstacle.outline->loops))
    throw InputError(message("the boundary of ", obstacle.name, " crosses or touches itself at ",
                             describe(*point)));
  std::set<unsigned int> missing = obstacle.marked_ids;
  for (const Curve &loop : obstacle.outline->loops)
    for (const Panel &panel : loop)
      missing.erase(panel.id);
  if (!missing.empty())
    throw InputError(message(obstacle.name, " has a condition for the id ", *missing.begin(),
                             ", but no cell of its shape has that material id"));
}

void mark_changes_of_condition(std::vector<Edge> &edges, const std::set<unsigned int> &marked) {
  for (const std::vector<EdgeEnd> &ends : ends_by_vertex(edges))
    if (ends.size() == 2)
      if (const unsigned int a = edges[ends[0].edge].panel.id, b = edges[ends[1].edge].panel.id;
          a != b && (marked.contains(a) || marked.contains(b)))
        for (const auto [edge, side] : ends)
          edges[edge].at_corner[side] = true;
}

/// The direction of a fitted curve is known to about this angle.
constexpr double kink_rounding = 2e-11;

/// Cuts an obstacle once for all its copies at one height. Their x are snapped to a grid as coarse
/// as the rounding of the farthest copy, so that all are exact translates and share their
/// integrals.
class Placer {
public:
  Placer(const Strata &heights, const std::vector<Part> &list, double tolerance)
      : strata(heights), obstacles(list), least_kink(std::max(tolerance, kink_rounding)) {
    for (const Part &obstacle : obstacles) {
      double shape = 0, offset = 0;
      for (const Curve &loop : obstacle.outline->loops)
        shape = std::max({shape, -bounding_box(loop).left, bounding_box(loop).right});
      for (const Complex z : obstacle.offsets)
        offset = std::max(offset, std::abs(z.real()));
      snap_steps.push_back(offset == 0 ? 0
                                       : std::ldexp(epsilon, std::ilogb(1.01 * (shape + offset))));
    }
  }

  void place(Body &body, unsigned int index, bool layered) {
    const Complex offset = obstacles[body.obstacle].offsets[body.copy];
    const double snap_step = snap_steps[body.obstacle];
    const std::uint64_t key = combine_keys(combine_keys(body.obstacle, layered ? 1 : 0),
                                           std::bit_cast<std::uint64_t>(offset.imag()));
    auto [entry, is_new] = cuts.try_emplace(key);
    if (is_new) {
      entry->second = cut_outline(*obstacles[body.obstacle].outline, offset.imag(), snap_step,
                                  strata, layered, least_kink);
      mark_changes_of_condition(entry->second, obstacles[body.obstacle].marked_ids);
    }
    body.edges = entry->second;
    body.box = {};
    std::vector<Box> boxes;
    const double shift = snapped_to(offset.real(), snap_step);
    for (Edge &edge : body.edges) {
      Panel &panel = edge.panel;
      panel = panel.moved(panel.start().anchor + shift, panel.end().anchor + shift);
      panel.translation_hash = combine_keys(key, boxes.size());
      edge.body = index;
      body.box = body.box.merged(boxes.emplace_back(panel.box()));
    }
    body.tree = BoxTree(boxes);
  }

private:
  const Strata &strata;
  const std::vector<Part> &obstacles;
  double least_kink;
  std::vector<double> snap_steps;
  std::map<std::uint64_t, std::vector<Edge>> cuts;
};

} // namespace

Geometry::Geometry(Strata heights, std::vector<Part> parts, double tolerance)
    : strata(std::move(heights)), obstacles(std::move(parts)) {
  std::size_t n_bodies = 0;
  for (std::size_t o = 0; o < obstacles.size(); ++o) {
    about({Subject::obstacle, o}, [&] { check(obstacles[o]); });
    n_bodies += obstacles[o].offsets.size();
  }
  if (n_bodies > max_bodies)
    throw InputError(message("there are ", n_bodies, " bodies; the limit is ", max_bodies));
  Placer placer(strata, obstacles, tolerance);
  std::vector<Box> boxes;
  for (unsigned int o = 0; o < obstacles.size(); ++o)
    for (unsigned int copy = 0; copy < obstacles[o].offsets.size(); ++copy) {
      const unsigned int index = bodies.size();
      Body &body = bodies.emplace_back();
      body.obstacle = o;
      body.copy = copy;
      placer.place(body, index, true);
      if (body.edges.empty())
        throw InputError(message(name(index), " lies wholly beyond a wall"), subject(index));
      if (!(body.box.size() > 1e4 * rounding_in(body.box)))
        throw InputError(message(name(index), " is too small for its distance from the origin"),
                         subject(index));
      boxes.push_back(body.box.grown(4 * rounding_in(body.box)));
    }
  body_tree = BoxTree(boxes);
  check_contacts();
  nest();
  for (unsigned int b = 0; b < bodies.size(); ++b)
    if (bodies[b].parent)
      placer.place(bodies[b], b, false);
  number_graph();
}

std::string Geometry::name(unsigned int body) const {
  const std::string &obstacle = obstacle_of(body).name;
  return obstacle_of(body).offsets.size() > 1
             ? message("copy ", bodies[body].copy + 1, " of ", obstacle)
             : obstacle;
}

void Geometry::check_contacts() const {
  for (unsigned int a = 0; a < bodies.size(); ++a) {
    const double gap = 4 * rounding_in(bodies[a].box);
    for (const Edge &edge : bodies[a].edges) {
      const Box box = edge.panel.box().grown(gap);
      for (const unsigned int b : body_tree.meeting(box))
        for (const unsigned int s : a < b ? bodies[b].tree.meeting(box) : std::vector<unsigned>())
          if (const auto point = find_contact(edge.panel, bodies[b].edges[s].panel, gap))
            throw InputError(
                message(name(a), " and ", name(b), " overlap or touch at ", describe(*point)),
                subject(a));
    }
  }
}

std::vector<unsigned int> Geometry::holders(const Position &point,
                                            std::optional<unsigned int> except) const {
  // A horizontal ray never meets the walls that close a body.
  const Complex z = point.rounded();
  const bool level_is_below = z.imag() < strata.top(0);
  std::vector<unsigned int> found;
  for (const unsigned int b : body_tree.meeting(Box(z))) {
    if (b == except)
      continue;
    const Body &body = bodies[b];
    const Box ray = Box(z).merged(Box({body.box.right, z.imag()})).grown(rounding_in(body.box));
    bool inside = false;
    for (const unsigned int s : body.tree.meeting(ray))
      inside = inside != crosses_ray(body.edges[s].panel, point, level_is_below);
    if (inside)
      found.push_back(b);
  }
  return found;
}

unsigned int Geometry::innermost(const std::vector<unsigned int> &nested) const {
  const auto depth = [&](unsigned int b) {
    return holders(bodies[b].edges[0].panel.at(0), b).size();
  };
  return *std::max_element(nested.begin(), nested.end(),
                           [&](unsigned int a, unsigned int b) { return depth(a) < depth(b); });
}

void Geometry::nest() {
  for (unsigned int b = 0; b < bodies.size(); ++b) {
    const std::vector<Edge> &edges = bodies[b].edges;
    const std::vector<unsigned int> around = holders(edges[0].panel.at(0), b);
    for (std::size_t s = 1; s < edges.size(); ++s)
      if (edges[s].curve != edges[s - 1].curve) {
        const std::vector<unsigned int> others = holders(edges[s].panel.at(0), b);
        std::vector<unsigned int> differing;
        std::set_symmetric_difference(around.begin(), around.end(), others.begin(), others.end(),
                                      std::back_inserter(differing));
        if (!differing.empty())
          throw InputError(message(name(b), " and ", name(differing[0]), " overlap"), subject(b));
      }
    if (around.empty())
      continue;
    const unsigned int parent = innermost(around);
    if (!obstacle_of(parent).is_penetrable)
      throw InputError(message(name(b), " overlaps ", name(parent),
                               ": it lies inside it, and only a penetrable obstacle holds others"),
                       subject(b));
    bodies[b].parent = parent;
  }
}

void Geometry::number_graph() {
  for (unsigned int b = 0; b < bodies.size(); ++b)
    if (obstacle_of(b).is_penetrable)
      bodies[b].inside = n_regions++;
  for (Body &body : bodies) {
    body.outside = body.parent ? bodies[*body.parent].inside.value_or(0) : 0;
    const std::vector<std::vector<EdgeEnd>> vertices = ends_by_vertex(body.edges);
    for (const std::vector<EdgeEnd> &ends : vertices)
      if (ends.size() == 1) {
        const double y = body.edges[ends[0].edge].point(ends[0].side).anchor.imag();
        (y == strata.top(0) ? body.on_ceiling : body.on_floor) = true;
      }
    for (Edge &edge : body.edges) {
      edge.vertices = {n_vertices + edge.vertices[0], n_vertices + edge.vertices[1]};
      edge.outside = body.outside;
      edge.inside = body.inside;
    }
    n_vertices += vertices.size();
  }
}

std::optional<Position> step_off(const Panel &panel, Complex point, double rounding) {
  const Complex z = Position{point} - panel.start();
  const double t = panel.foot(z);
  const Complex miss = panel.displacement(t) - z;
  if (modulus(miss) > rounding)
    return {};
  return Position{point, miss + rounding * panel.normal(t)};
}

std::optional<Location> Geometry::locate_on_boundary(Complex point) const {
  for (const unsigned int b : body_tree.meeting(Box(point))) {
    const Body &body = bodies[b];
    const double rounding = rounding_in(body.box);
    std::vector<const Edge *> touched;
    Position beside{point};
    for (const unsigned int s : body.tree.meeting(Box(point).grown(rounding)))
      if (const auto position = step_off(body.edges[s].panel, point, rounding)) {
        touched.push_back(&body.edges[s]);
        beside = *position;
      }
    if (touched.empty())
      continue;
    const Panel &panel = touched[0]->panel;
    if (touched.size() > 1 || !strata.contains(beside.rounded().imag())) {
      // Leave a vertex along the bisector, or along the wall.
      const bool at_start = std::norm(beside - panel.start()) < std::norm(beside - panel.end());
      Complex direction = panel.normal(at_start ? -1 : 1);
      direction = touched.size() > 1 ? direction + touched[1]->panel.normal(at_start ? 1 : -1)
                                     : direction.real();
      beside = (at_start ? panel.start() : panel.end()) + 2 * rounding * direction / abs(direction);
    }
    Location location{beside, true, body.parent, body.outside, touched[0]->layer};
    const auto above = [&](double level) {
      return (beside.anchor.imag() - level) + beside.offset.imag();
    };
    if (location.layer > 0 && above(strata.top(location.layer)) >= 0)
      --location.layer;
    else if (body.outside == 0 && location.layer + 1 < strata.n_layers() &&
             above(strata.bottom(location.layer)) < 0)
      ++location.layer;
    return location;
  }
  return {};
}

Location Geometry::locate(Complex point) const {
  if (const std::optional<Location> location = locate_on_boundary(point))
    return *location;
  const std::vector<unsigned int> around = holders({point});
  if (around.empty())
    return {{point}, false, {}, 0, strata.layer_at(point.imag())};
  const unsigned int body = innermost(around);
  return {{point}, false, body, bodies[body].inside, 0};
}

} // namespace layerwave::internal
