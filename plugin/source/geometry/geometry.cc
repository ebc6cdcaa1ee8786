// The bodies are placed and cut where they meet; geometry/graph.cc then makes the edges.
#include "geometry/geometry.h"

#include "base/message.h"
#include "geometry/contacts.h"
#include "geometry/graph.h"
#include "geometry/relief.h"

#include <map>

namespace layerwave::internal {
namespace {

constexpr std::size_t max_bodies = 1000000;

/// The direction of a fitted curve is known to about this angle.
constexpr double kink_rounding = 2e-11;

void check(const Part &part) {
  const Subject subject{Subject::obstacle, part.obstacle};
  for (const Complex offset : part.offsets)
    if (!(std::abs(offset) <= 1e50))
      throw InputError(message("a copy of ", part.name, " has an offset that is not finite"),
                       subject);
  if (const std::optional<Complex> point =
          find_self_contact(part.outline->loops, part.outline->may_meet))
    throw DrawingError(
        part.role == Part::stratum || part.role == Part::ground
            ? message(part.name, " crosses or touches the rest of its interface or wall at ",
                      describe(*point), "; lengthen the relief past its overhang")
            : message("the boundary of ", part.name, " crosses or touches itself at ",
                      describe(*point),
                      "; check the order of its vertices, or draw it as two obstacles"),
        subject, *point + part.offsets[0]);
  std::set<unsigned int> missing = part.marked_ids;
  for (const Curve &loop : part.outline->loops)
    for (const Panel &panel : loop)
      missing.erase(panel.id);
  if (!missing.empty())
    throw InputError(message(part.name, " has a condition for the id ", *missing.begin(),
                             ", but no cell of its shape has that material id"),
                     subject);
}

/// The x of all copies are snapped to a grid as coarse as the rounding of the farthest, so that all
/// are exact translates and share their integrals.
double snap_step_of(const Part &part, double further = 0) {
  double shape = 0, offset = 0;
  for (const Curve &loop : part.outline->loops)
    shape = std::max({shape, -bounding_box(loop).left, bounding_box(loop).right});
  for (const Complex z : part.offsets)
    offset = std::max(offset, std::abs(z.real()) + further);
  return offset == 0 ? 0 : std::ldexp(epsilon, std::ilogb(1.01 * (shape + offset)));
}

/// Whether one of the body's curves ends on that wall.
bool is_cut_by(const Body &body, double wall) {
  const std::vector<Edge> &edges = body.edges;
  for (std::size_t first = 0, last = 0; first < edges.size(); first = ++last) {
    while (last + 1 < edges.size() && edges[last + 1].curve == edges[first].curve)
      ++last;
    const Complex start = edges[first].point(0).anchor, end = edges[last].point(1).anchor;
    if (start != end && (start.imag() == wall || end.imag() == wall))
      return true;
  }
  return false;
}

} // namespace

Geometry::Geometry(Strata heights, std::vector<Part> all, double tolerance, double period)
    : lattice{period, period}, strata(std::move(heights)), parts(std::move(all)) {
  std::size_t n_bodies = 0;
  for (const Part &part : parts) {
    check(part);
    n_bodies += part.offsets.size();
    for (const std::string &warning : part.outline->warnings)
      warnings.push_back(part.name + ": " + warning);
    for (std::size_t copy = 0; part.role == Part::relief && copy < part.offsets.size(); ++copy)
      reliefs.push_back({unsigned(&part - parts.data()), base_of(*part.outline, strata),
                         sampled_box(part.outline->loops[0], part.offsets[copy])});
  }
  if (n_bodies > max_bodies)
    throw InputError(message("there are ", n_bodies, " bodies; the limit is ", max_bodies));

  place_bodies();
  if (const std::optional<Meeting> meeting = cut_at_contacts(bodies, body_tree))
    refuse_overlap(meeting->bodies[0], meeting->bodies[1], meeting->point,
                   "sides that are meant to be shared must be the same curve");
  warn_of_gaps();
  Builder(*this).build(std::max(tolerance, kink_rounding));
  std::vector<Box> boxes;
  for (const Edge &edge : edges)
    boxes.push_back(edge.panel.box().grown(rounding_in(bodies[edge.body].box)));
  edge_tree = BoxTree(boxes, lattice.shift);
}

Geometry::Repeats Geometry::plan_repeats() {
  constexpr double max_periods = 50;
  if (lattice.period == 0 || parts.empty())
    return {};
  Repeats repeats;
  Box all;
  for (const Part &part : parts) {
    Box box;
    for (const Curve &loop : part.outline->loops)
      box = box.merged(bounding_box(loop));
    if (box.width() > max_periods * lattice.period)
      throw InputError(
          message(part.name, " is more than ", max_periods, " periods wide, which is the limit"),
          {Subject::obstacle, part.obstacle});
    repeats.count =
        std::max(repeats.count, std::lround(std::ceil(box.width() / lattice.period)) + 1);
    for (const Complex offset : part.offsets)
      all.include(box.center() + offset);
  }
  middle = all.center().real();
  // On this grid a shift by whole periods is exact.
  for (const Part &part : parts)
    repeats.snap_step =
        std::max(repeats.snap_step, snap_step_of(part, (repeats.count + 1) * lattice.period));
  lattice.shift = snapped_to(lattice.period, repeats.snap_step);
  return repeats;
}

void Geometry::place_bodies() {
  // Where a wall has ground, the edges of that bound every body on it.
  const auto is_bare = [&](unsigned int boundary) {
    return std::ranges::none_of(parts, [=](const Part &part) {
      return part.role == Part::ground && part.layer == boundary;
    });
  };
  const bool has_bare_ceiling = is_bare(0), has_bare_floor = is_bare(strata.n_layers());
  std::vector<Box> boxes;
  const auto [n_repeats, common_step] = plan_repeats();
  const std::size_t n_cells = 2 * n_repeats + 1;
  for (unsigned int p = 0; p < parts.size(); ++p) {
    const Part &part = parts[p];
    if (part.role == Part::relief)
      continue;
    const double snap_step = std::max(snap_step_of(part), common_step);
    // An outline is cut once for all its copies at one height.
    std::map<double, std::vector<Edge>> cuts;
    // The repeats of a copy follow one another, so that ranks compare alike in every cell.
    for (std::size_t i = 0; i < part.offsets.size() * n_cells; ++i) {
      const unsigned int index = bodies.size(), copy = i / n_cells;
      const double lift = part.offsets[copy].imag();
      auto [cut, is_new] = cuts.try_emplace(lift);
      if (is_new)
        cut->second =
            cut_outline(part, lift, snap_step, strata, {has_bare_ceiling, has_bare_floor});
      Body &body = bodies.emplace_back();
      body.part = p;
      body.obstacle = part.obstacle;
      body.copy = copy;
      body.role = part.role;
      body.edges = cut->second;
      body.cell = long(i % n_cells) - n_repeats;
      body.shift = snapped_to(part.offsets[copy].real(), snap_step);
      if (lattice.period > 0 && !body.edges.empty()) {
        body.update_boxes();
        body.shift += (body.cell - lattice.cell(body.box.center().real() + body.shift - middle)) *
                      lattice.shift;
      }
      for (std::size_t e = 0; e < body.edges.size(); ++e) {
        Panel &panel = body.edges[e].panel;
        panel = panel.moved(panel.start().anchor + body.shift, panel.end().anchor + body.shift);
        panel.translation_hash = Fingerprint(p, lift, e).value();
      }
      body.update_boxes();
      if (body.edges.empty())
        throw DrawingError(
            message(
                name(index),
                " lies wholly on or beyond a wall; move it, or cut into the wall with a relief"),
            subject(index), part.outline->loops[0][0].start().anchor + part.offsets[copy]);
      if (!(body.box.size() > 1e4 * rounding_in(body.box)))
        throw InputError(message(name(index), " is too small for its distance from the origin"),
                         subject(index));
      body.on_ceiling = has_bare_ceiling && is_cut_by(body, strata.top(0));
      body.on_floor = has_bare_floor && is_cut_by(body, strata.top(strata.n_layers()));
      if (part.has_field() && i % n_cells == 0)
        fillers.emplace_back(index + n_repeats);
      if (part.has_field())
        body.inside = fillers.size() - 1;
      // A body that a wall cuts reaches that wall, so its box holds all of it.
      boxes.push_back(body.box.grown(contact_gap(body.box) + doubtful_gap * body.box.size()));
    }
  }
  body_tree = BoxTree(boxes);
}

void Geometry::warn_of_gaps() {
  const std::string advice = "; if they are meant to touch, give them the same coordinates";
  for (const auto &[pair, point, gap] : find_near_misses(bodies, body_tree))
    if (bodies[pair[0]].cell == 0)
      warnings.push_back(message(name(pair[0]), " and ", name(pair[1]), " miss each other by only ",
                                 brief(gap), " at ", describe(point), advice));
  std::set<unsigned int> named;
  for (unsigned int b = 0; b < bodies.size(); ++b)
    for (const Edge &edge : bodies[b].edges) {
      const Complex z = edge.point(0).anchor;
      const unsigned int layer = strata.layer_at(z.imag());
      const double gap = std::min(strata.top(layer) - z.imag(), z.imag() - strata.bottom(layer));
      if (gap > 0 &&
          gap < doubtful_gap * std::min(bodies[b].box.size(), 10 * edge.panel.length()) &&
          (bodies[b].is_drawn() || bodies[b].role == Part::screen) &&
          named.insert(bodies[b].obstacle).second)
        warnings.push_back(message(name(b), " and an interface or a wall miss each other by only ",
                                   brief(gap), " at ", describe(z), advice));
    }
}

std::string Geometry::name(unsigned int body, long home) const {
  const Part &part = parts[bodies[body].part];
  return message(bodies[body].cell != home ? "a repeat of " : "",
                 part.offsets.size() > 1 ? message("copy ", bodies[body].copy, " of ") : "",
                 part.name);
}

void Geometry::refuse_overlap(unsigned int a, unsigned int b, Complex place,
                              std::string remedy) const {
  const long home = bodies[a].cell;
  if (bodies[b].cell != home)
    remedy += message(", or lengthen the period from ", lattice.period);
  place -= home * lattice.shift;
  throw DrawingError(
      message(name(a, home), " and ", name(b, home), " overlap at ", describe(place), "; ", remedy),
      subject(a), place);
}

const Part *Geometry::relief_at(unsigned int boundary, double x) const {
  const Part *nearest = nullptr;
  double least = infinity;
  for (const Stretch &relief : reliefs) {
    const double along = x - relief.box.center().real();
    const double distance =
        std::abs(along - lattice.cell(along) * lattice.shift) - relief.box.width() / 2;
    if (relief.boundary == boundary && distance < least)
      std::tie(nearest, least) = std::pair(&parts[relief.part], distance);
  }
  return nearest;
}

} // namespace layerwave::internal
