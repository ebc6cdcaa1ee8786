#include "derivative/moving_sides.h"

#include "medium/sheet.h"

namespace layerwave::internal {
namespace {

/// Whether the edge holds an energy of its own, as an impedance or a sheet does, or may have a free
/// tip. Either adds terms at its ends.
bool is_more_than_a_side(const Layout &layout, const Edge &edge) {
  return edge.is_screen || edge.inside == edge.outside || !edge.sheets.empty() ||
         layout.condition_on(edge).value_or(Condition{}).alpha != 0. || layout.wall_under(edge);
}

/// The same for the boundary of the layers at that height, if there is one.
bool is_coated(const Medium &medium, double y) {
  for (unsigned int j = 1; j < medium.n_layers(); ++j)
    if (medium.top(j) == y && exists(medium.sheet_above(j)))
      return true;
  return std::ranges::any_of(std::array{medium.floor(), medium.ceiling()},
                             [y](const std::optional<Wall> &wall) {
                               return wall && wall->height == y && condition_of(*wall).alpha != 0.;
                             });
}

/// Whether a vertex can move without a term of its own. Where a soft side meets a hard one, it has
/// one even if both only slide.
bool is_plain(const Layout &layout, const std::vector<EdgeEnd> &arms) {
  const std::vector<Edge> &edges = layout.geometry->edges;
  std::set<bool> softness;
  for (const auto [e, side] : arms) {
    if (is_more_than_a_side(layout, edges[e]) ||
        is_coated(layout.medium(), edges[e].point(side).anchor.imag()))
      return false;
    if (const std::optional<Condition> condition = layout.condition_on(edges[e]))
      softness.insert(condition->is_soft);
  }
  return softness.size() < 2;
}

bool moves(const Change::Motion &motion, std::size_t copy, std::size_t panel) {
  return !motion.panels[panel].empty() || (!motion.copies.empty() && motion.copies[copy] != 0.);
}

/// Points of one curve agree to this, after its cuts and their snapping.
double on_curve(const Panel &panel) {
  return 1e-10 * panel.length() + 100 * rounding_in(panel.box());
}

} // namespace

MovingSides::MovingSides(const Scene &scene, const Geometry &graph,
                         const std::vector<const Change *> &list)
    : changes(list), drawing(scene), geometry(graph) {
  for (std::size_t j = 0; j < changes.size(); ++j)
    for (const Change::Motion &motion : changes[j]->motions)
      motions[motion.obstacle].emplace_back(j, &motion);
  std::vector<Box> boxes;
  for (const auto &entry : motions) {
    const Obstacle &obstacle = scene.obstacles[entry.first];
    for (std::size_t copy = 0; copy < std::max<std::size_t>(obstacle.copies.size(), 1); ++copy) {
      const Complex offset =
          obstacle.copies.empty() ? 0 : Complex(obstacle.copies[copy][0], obstacle.copies[copy][1]);
      for (std::size_t place = 0; const Curve &loop : outline_of(obstacle.shape)->loops)
        for (const Panel &panel : loop) {
          carriers.push_back({&panel, entry.first, copy, place++, offset});
          const Box box = panel.box();
          const Box moved(box.left + offset.real(), box.right + offset.real(),
                          box.bottom + offset.imag(), box.top + offset.imag());
          boxes.push_back(moved.grown(on_curve(panel) + 100 * rounding_in(moved)));
        }
    }
  }
  tree = BoxTree(boxes, geometry.lattice.shift);
}

Complex MovingSides::Velocity::operator()(const Position &point) const {
  return motion->velocity(copy, place, carrier->foot(point - carrier->start() - offset));
}

std::vector<MovingSides::Velocity> MovingSides::velocities(const Panel &panel) const {
  std::vector<Velocity> found;
  const Position middle = panel.at(0);
  const double period = geometry.lattice.shift;
  for (const unsigned int c :
       carriers.empty() ? std::vector<unsigned int>() : tree.meeting(Box(middle.rounded()))) {
    const auto &[carrier, obstacle, copy, place, offset] = carriers[c];
    const double gap = on_curve(*carrier) + on_curve(panel), x = (middle.rounded() - offset).real();
    const auto [first, last] = geometry.lattice.cells_between(x - carrier->box().right - gap,
                                                              x - carrier->box().left + gap);
    for (long cell = first; cell <= last; ++cell) {
      const Complex shift = offset + cell * period;
      // A curve may also cross the panel there, so a second point must lie on it.
      if (carrier->distance(middle + -shift) > gap ||
          carrier->distance(panel.at(0.5) + -shift) > gap)
        continue;
      for (const auto &[change, motion] : motions.at(obstacle))
        if (moves(*motion, copy, place) &&
            std::ranges::count(found, change, &Velocity::change) == 0)
          found.push_back({change, motion, carrier, copy, place, shift});
    }
  }
  return found;
}

const Change::Refill *MovingSides::refill(std::size_t change, unsigned int region) const {
  const std::optional<unsigned int> body = geometry.fillers[region];
  const std::vector<Change::Refill> &refills = changes[change]->refills;
  if (!body || geometry.bodies[*body].role != Part::penetrable)
    return nullptr;
  const auto found =
      std::ranges::find(refills, geometry.bodies[*body].obstacle, &Change::Refill::obstacle);
  return found == refills.end() ? nullptr : &*found;
}

// Where a relief lies flat it may have no edges, though it moves.
void MovingSides::check_reliefs(std::vector<bool> &served) const {
  std::vector<Box> boxes;
  for (const Edge &edge : geometry.edges)
    boxes.push_back(edge.panel.box().grown(on_curve(edge.panel)));
  const BoxTree edges(boxes, geometry.lattice.shift);
  for (const auto &[panel, obstacle, copy, place, offset] : carriers) {
    if (outline_of(drawing.obstacles[obstacle].shape)->kind != Outline::relief)
      continue;
    const Position point = panel->at(0.1) + offset;
    if (std::ranges::none_of(
            edges.meeting(Box(point.rounded())), [&, gap = on_curve(*panel)](unsigned int e) {
              const Panel &edge = geometry.edges[e].panel;
              return edge.distance(geometry.nearest(point, edge)) <= gap + on_curve(edge);
            }))
      for (const auto &[change, motion] : motions.at(obstacle))
        served[change] = served[change] && !moves(*motion, copy, place);
  }
}

// Rellich's identity needs all of a region's boundary, and divides by κ².
void MovingSides::check_refills(const Layout &layout, std::vector<bool> &served) const {
  constexpr double least_phase = 0.03;
  for (const Edge &edge : geometry.edges)
    for (const unsigned int region : {edge.outside, edge.inside.value_or(0)})
      if (const std::optional<unsigned int> filler = geometry.fillers[region]) {
        const Body &body = geometry.bodies[*filler];
        if (body.on_floor || body.on_ceiling || geometry.is_periodic[region] ||
            is_more_than_a_side(layout, edge) ||
            std::abs(layout.material_in(region).wavenumber) * body.box.size() < least_phase)
          for (std::size_t j = 0; j < served.size(); ++j)
            served[j] = served[j] && refill(j, region) == nullptr;
      }
}

std::vector<bool> MovingSides::are_served(const Layout &layout) const {
  // Slower than this share of its obstacle, a point only shows the rounding of the steps.
  constexpr double at_rest = 1e-8;
  std::vector<bool> served(changes.size(), true);
  const std::vector<std::vector<EdgeEnd>> vertices = ends_by_vertex(geometry.edges);
  for (const Edge &edge : geometry.edges)
    for (const Velocity &velocity : velocities(edge.panel)) {
      const auto is_moved = [&](double t) {
        return modulus(velocity(edge.panel.at(t))) > at_rest * velocity.motion->speed;
      };
      bool holds = !is_moved(0.1) || !is_more_than_a_side(layout, edge);
      for (const unsigned int side : {0, 1})
        holds = holds &&
                (!is_moved(2. * side - 1) || is_plain(layout, vertices[edge.vertices[side]])) &&
                velocity.carrier->distance(edge.point(side) + -velocity.offset) <=
                    on_curve(*velocity.carrier) + on_curve(edge.panel);
      served[velocity.change] = served[velocity.change] && holds;
    }
  check_reliefs(served);
  check_refills(layout, served);
  return served;
}

} // namespace layerwave::internal
