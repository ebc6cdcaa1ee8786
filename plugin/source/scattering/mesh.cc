#include "scattering/mesh.h"

#include "base/message.h"
#include "bem/corner.h"
#include "medium/sheet.h"
#include "parallel/threads.h"

#include <set>

namespace layerwave::internal {
namespace {

/// A corner that is too shallow gets a tolerance that is this much tighter: two or more levels.
constexpr double deepening = 16;

/// The most radians of a wave on one panel. The 16th Legendre coefficient of exp(iωt) is ω¹⁶/31!!,
/// and 31!! is 1.9e17. Beyond 14 radians the Gauss rule no longer integrates a density times a
/// kernel.
double max_phase(double tolerance) {
  return std::min(1.7 * std::pow(1.9e17 * tolerance, 1. / 16), 14.);
}

/// How far from the middle of a corner's inner panel all else must keep, in that panel's lengths:
/// out of the Bernstein ellipse in which its 16 nodes interpolate to the tolerance. The arm's own
/// continuation is at 1.5.
double isolation(double tolerance) {
  const double rho = 1.3 * std::pow(tolerance, -1. / 16);
  return std::clamp((rho + 1 / rho) / 4, 0.75, 1.4);
}

std::array<Edge, 2> split(const Edge &edge, double t, unsigned int new_vertex) {
  std::array<Panel, 2> panels = edge.panel.split(t);
  std::array<Edge, 2> parts{edge, edge};
  for (unsigned int i = 0; i < 2; ++i)
    parts[i].panel = std::move(panels[i]);
  parts[0].at_corner[1] = parts[1].at_corner[0] = false;
  parts[0].at_kink[1] = parts[1].at_kink[0] = false;
  parts[0].vertices[1] = parts[1].vertices[0] = new_vertex;
  return parts;
}

/// The error of interpolating the normal and the speed, on which every density depends.
double shape_error(const Panel &panel) {
  const Nodes nodes(panel, n_nodes);
  Nodal speed;
  for (unsigned int j = 0; j < n_nodes; ++j)
    speed[j] = 2 * nodes.speed[j] / panel.length();
  return std::max(legendre_tail(nodes.normal.data()), legendre_tail(speed.data()));
}

/// A wave in which the field dies within a wavelength drives no oscillation along a boundary.
double oscillation(Complex k) {
  return std::abs(k.imag()) < k.real() / 2 ? std::abs(k) : 0;
}

} // namespace

Mesh::Mesh(std::shared_ptr<const Layout> bodies)
    : layout(std::move(bodies)), list(layout->geometry->edges), gap_waves(find_gap_waves(*layout)),
      n_vertices(layout->geometry->n_vertices) {}

bool Mesh::apply(const Cuts &cuts) {
  std::size_t count = list.size();
  for (const std::vector<double> &parameters : cuts)
    count += parameters.size();
  if (count > max_edges)
    throw InputError(
        message("the obstacles need more than ", max_edges, " panels, which is the limit"));
  if (count == list.size())
    return false;
  std::vector<Edge> refined;
  refined.reserve(count);
  // From the middle outward, so that rounding does not pile up along an edge.
  const auto cut = [&](const auto &self, const Edge &edge, std::span<const double> at, double begin,
                       double end) -> void {
    if (at.empty())
      return refined.push_back(edge);
    // Below this length the rounding of the coordinates takes most digits.
    if (edge.panel.length() < 1e3 * std::max(rounding_in(edge.panel.box()), edge.panel.snap_step))
      throw AccuracyError(message("near ", describe(edge.point(0).anchor), ", ",
                                  layout->geometry->name(edge.body),
                                  " needs panels as small as the rounding of its coordinates; "
                                  "close or widen the gap there"),
                          layout->geometry->subject(edge.body));
    const std::size_t middle = at.size() / 2;
    const std::array<Edge, 2> parts =
        split(edge, 2 * (at[middle] - begin) / (end - begin) - 1, n_vertices++);
    self(self, parts[0], at.first(middle), begin, at[middle]);
    self(self, parts[1], at.subspan(middle + 1), at[middle], end);
  };
  for (std::size_t i = 0; i < list.size(); ++i)
    cut(cut, list[i], cuts[i], -1, 1);
  list = std::move(refined);
  return true;
}

double Mesh::wavenumber_at(const Edge &edge) const {
  const Medium &outside = layout->medium_of(edge.outside);
  double k = edge.inside
                 ? oscillation(layout->material_in(*edge.inside, edge.covered_layer).wavenumber)
                 : 0;
  // Waves that are shorter than those of the edge's own layer fade on their way to it.
  const Box box = edge.panel.box();
  for (unsigned int j = 0; j < outside.n_layers(); ++j) {
    const double gap = std::max({outside.bottom(j) - box.top, box.bottom - outside.top(j), 0.});
    k = std::max(
        {k, std::min(oscillation(outside.material(j).wavenumber), 2 / gap),
         std::min(oscillation(sheet_wavenumber(outside, j)),
                  2 / std::max({outside.top(j) - box.top, box.bottom - outside.top(j), 0.}))});
  }
  if (edge.inside && !edge.sheets.empty())
    k = std::max(
        k, oscillation(sheet_wavenumber(layout->sheet_on(edge),
                                        layout->material_in(edge.outside, edge.layer).flux_weight,
                                        layout->behind(edge).flux_weight)));
  return k;
}

/// In a conductor the field fades from the boundaries of the layer. This is the phase of that
/// fading along the edge, or zero if too little of the field reaches it.
double Mesh::skin_phase(const Edge &edge, double tolerance) const {
  const Medium &outside = layout->medium_of(edge.outside);
  const Complex k = outside.material(edge.layer).wavenumber;
  const Box box = edge.panel.box();
  const double depth =
      std::min(outside.top(edge.layer) - box.top, box.bottom - outside.bottom(edge.layer));
  return oscillation(k) == 0 && k.imag() * depth < -std::log(tolerance)
             ? std::abs(k) * (box.top - box.bottom)
             : 0;
}

std::vector<std::vector<EdgeEnd>> Mesh::corners() const {
  std::vector<std::vector<EdgeEnd>> found = ends_by_vertex(list);
  std::erase_if(found, [&](const auto &ends) {
    return ends.empty() || !list[ends[0].edge].at_corner[ends[0].side];
  });
  return found;
}

BoxTree Mesh::tree_of_edges() const {
  std::vector<Box> boxes;
  boxes.reserve(list.size());
  for (const Edge &edge : list)
    boxes.push_back(edge.panel.box());
  return BoxTree(boxes, layout->geometry->lattice.shift);
}

/// Moves the arms of a corner that lie whole periods apart to one place.
void Mesh::gather_arms() {
  const Lattice &lattice = layout->geometry->lattice;
  for (const std::vector<EdgeEnd> &arms : corners()) {
    const Complex vertex = list[arms[0].edge].point(arms[0].side).anchor;
    for (const auto [e, side] : arms)
      if (const long cell = lattice.cell((vertex - list[e].point(side).anchor).real()); cell != 0) {
        const Complex other = list[e].point(1 - side).anchor + cell * lattice.shift;
        Panel &panel = list[e].panel;
        panel = side == 0 ? panel.moved(vertex, other) : panel.moved(other, vertex);
        panel.translation_hash = combine_keys(panel.translation_hash, cell);
      }
  }
}

/// Where many corners agree in all but the lengths of their straight sides, their arms get lengths
/// 2^(n/2), so that they share a few compressions. That costs a panel between two arms.
Mesh::Cuts Mesh::cuts_for_ladder(double tolerance) const {
  constexpr std::size_t many = 12;
  const std::vector<std::vector<EdgeEnd>> all = corners();
  std::vector<std::uint64_t> kinds;
  std::unordered_map<std::uint64_t, std::set<std::uint64_t>> variants;
  for (const std::vector<EdgeEnd> &arms : all) {
    Fingerprint kind, lengths;
    bool is_straight = true;
    for (const auto [e, side] : arms) {
      const Edge &edge = list[e];
      kind.add(
          layout->material_in(edge.inside.value_or(edge.outside)),
          std::lround(1e9 * dot(edge.heading(side), list[arms[0].edge].heading(arms[0].side))));
      lengths.add(float(edge.panel.length()));
      is_straight = is_straight && edge.panel.sag() == 0;
    }
    variants[kinds.emplace_back(kind.value())].insert(is_straight ? lengths.value() : 0);
  }

  const BoxTree tree = tree_of_edges();
  Cuts cuts(list.size());
  for (std::size_t c = 0; c < all.size(); ++c)
    for (const auto [e, side] :
         variants[kinds[c]].size() >= many ? all[c] : std::vector<EdgeEnd>()) {
      const Edge &edge = list[e];
      const double length = edge.panel.length();
      double arm =
          std::exp2(std::floor(2 * std::log2(std::min(0.49 * length, 2 * max_phase(tolerance) /
                                                                         wavenumber_at(edge)))) /
                    2);
      const auto is_crowded = [&, e = e, side = side] {
        const Position center = edge.point(side) + edge.heading(side) * (arm / 4);
        const double radius = isolation(tolerance) * arm / 2;
        return std::ranges::any_of(
            tree.meeting(Box(center.rounded()).grown(radius)), [&](unsigned int j) {
              // Of the corner's other sides, only what lies beyond their own arms.
              const auto other = std::ranges::find(all[c], j, &EdgeEnd::edge);
              if (other == all[c].end())
                return distance(list[j].panel, center) < radius;
              const Position beyond =
                  list[j].point(other->side) +
                  list[j].heading(other->side) * std::min(0.34 * list[j].panel.length(), arm);
              return j != e &&
                     Panel(beyond, list[j].point(1 - other->side)).distance(center) < radius;
            });
      };
      for (int rung = 0; rung < 8 && is_crowded(); ++rung)
        arm /= std::numbers::sqrt2;
      if (edge.panel.sag() == 0)
        cuts[e].insert(side == 0 ? cuts[e].begin() : cuts[e].end(),
                       (side == 0 ? 1 : -1) * (2 * arm / length - 1));
    }
  return cuts;
}

Mesh::Cuts Mesh::cuts_for_shape(double tolerance) const {
  const double phase = max_phase(tolerance);
  Cuts cuts(list.size());
  std::vector<double> parts(list.size());
  for_each_index(list.size(), [&](std::size_t i) {
    const Edge &edge = list[i];
    const double n_arms = int(edge.at_corner[0]) + int(edge.at_corner[1]);
    const double waves = wavenumber_at(edge) * edge.panel.length() / phase;
    // An arm holds two panels.
    parts[i] = std::max(waves <= 2 * n_arms ? n_arms : std::ceil(waves), 1.);
    if (parts[i] == 1 &&
        (shape_error(edge.panel) > std::clamp(tolerance, 1e-13, 1e-6) ||
         std::max(skin_phase(edge, tolerance), gap_phase(edge, tolerance)) > phase))
      parts[i] = 2;
    // Half a period wide, a panel faces one repeat of anything, and an arm keeps clear of its own.
    // One that is upright may be 1.25 periods long before it is near to more of them.
    if (const double period = layout->geometry->lattice.period, length = edge.panel.length();
        period > 0)
      parts[i] = std::max(
          parts[i],
          std::ceil(
              2 * (edge.is_arm() ? length : std::max(edge.panel.box().width(), 0.4 * length)) /
                  period -
              1e-6));
  });
  double total = 0;
  for (const double n : parts)
    total += n;
  if (total > max_edges)
    throw InputError(message("the obstacles are so many wavelengths around that they need ", total,
                             " panels; the limit is ", max_edges));
  for (std::size_t i = 0; i < list.size(); ++i)
    if (cuts[i] = cuts_for_kinks(list[i], parts[i]); cuts[i].empty())
      for (int j = 1; j < parts[i]; ++j)
        cuts[i].push_back(2 * j / parts[i] - 1);
  return cuts;
}

/// The compression of a corner interpolates, on the inner half of each arm, the fields of all that
/// lies outside the arms.
void Mesh::isolate_corner(Cuts &cuts, double tolerance, const std::vector<EdgeEnd> &arms,
                          const BoxTree &tree, const std::vector<Complex> &sources) const {
  for (const auto [arm, side] : arms) {
    const Panel &panel = list[arm].panel;
    const double toward_corner = side == 1 ? 1 : -1;
    const Position center = panel.at(toward_corner / 2);
    const double radius = isolation(tolerance) * modulus(panel.at(toward_corner) - panel.at(0));
    bool crowded = std::any_of(sources.begin(), sources.end(),
                               [&, far = list[arm].point(1 - side).anchor](Complex z) {
                                 return modulus(center - Position{z}) < radius || z == far;
                               });
    for (const unsigned int j : tree.meeting(Box(center.rounded()).grown(radius)))
      crowded = crowded || (std::ranges::count(arms, j, &EdgeEnd::edge) == 0 &&
                            distance(list[j].panel, center) < radius);
    if (!crowded)
      continue;
    double share = 0.5;
    for (const EdgeEnd &other : arms) {
      // In a sharp corner, halving in turn would never make room: the arms must be equally long.
      const double ratio = list[other.edge].panel.length() / panel.length();
      const bool is_sharp =
          dot(list[arm].heading(side), list[other.edge].heading(other.side)) > 0.15;
      if (is_sharp && ratio > 0.5 && ratio < 0.97)
        share = ratio;
    }
    cuts[arm] = {toward_corner * (1 - 2 * share)};
  }
}

Mesh::Cuts Mesh::cuts_for_proximity(double tolerance, const std::vector<Complex> &sources) const {
  const BoxTree tree = tree_of_edges();
  const std::vector<std::vector<EdgeEnd>> all = corners();
  std::vector<Box> singular(sources.begin(), sources.end());
  for (const std::vector<EdgeEnd> &arms : all)
    singular.emplace_back(list[arms[0].edge].point(arms[0].side).anchor);

  const BoxTree singular_tree(singular, layout->geometry->lattice.shift);
  // Interpolation at 16 nodes converges like the power -16 of a singularity's Bernstein radius.
  const double least_radius = std::clamp(0.8 * std::pow(tolerance, -1. / 16), 2., 5.5);
  Cuts cuts(list.size());
  for_each_index(list.size(), [&](std::size_t i) {
    const Panel &panel = list[i].panel;
    bool halve = closes_in(i, tree, tolerance);
    for (const unsigned int s : singular_tree.meeting(panel.box().grown(1.5 * panel.length()))) {
      const Complex point = layout->geometry->nearest({singular[s].center()}, panel).anchor;
      if (point == panel.start().anchor || point == panel.end().anchor)
        continue;
      const std::optional<Complex> t = panel.preimage(Position{point} - panel.start());
      halve = halve || (t && bernstein_radius(*t) < least_radius / (list[i].is_arm() ? 1.7 : 1));
    }
    if (halve)
      cuts[i] = {0};
  });
  for_each_index(all.size(), [&](std::size_t c) {
    isolate_corner(cuts, tolerance, all[c], tree, sources);
    if (std::ranges::all_of(all[c], [&](const EdgeEnd &arm) { return cuts[arm.edge].empty(); }))
      align_cusp(cuts, all[c]);
  });
  return cuts;
}

bool Mesh::cut_at(const std::vector<Complex> &points) {
  const auto is_at = [&](const Edge &edge, Complex z, const Position &other) {
    return modulus(other - Position{z}) <= layout->geometry->resolution(edge);
  };
  if (points.empty())
    return false;
  Cuts cuts(list.size());
  BoxTree tree = tree_of_edges();
  const double reach = layout->geometry->resolution(std::ranges::max(
      list, {}, [&](const Edge &edge) { return layout->geometry->resolution(edge); }));
  for (const Complex z : points)
    for (const unsigned int e : tree.meeting(Box(z).grown(reach))) {
      const Edge &edge = list[e];
      const double t = edge.panel.foot(Position{z} - edge.panel.start());
      const auto has_it = [&](double other) { return is_at(edge, z, edge.panel.at(other)); };
      if (has_it(t) && !has_it(-1) && !has_it(1) && std::ranges::none_of(cuts[e], has_it))
        cuts[e].insert(std::ranges::upper_bound(cuts[e], t), t);
    }
  bool has_changed = apply(cuts);
  tree = tree_of_edges();
  for (const Complex z : points)
    for (const unsigned int e : tree.meeting(Box(z).grown(reach)))
      for (const unsigned int side : {0, 1})
        if (Edge &edge = list[e];
            is_at(edge, z, edge.point(side)) && edge.point(side).anchor != z) {
          Panel &panel = edge.panel;
          panel =
              side == 0 ? panel.moved(z, panel.end().anchor) : panel.moved(panel.start().anchor, z);
          panel.translation_hash = fingerprint(panel);
          has_changed = true;
        }
  return has_changed;
}

bool Mesh::resolve(double tolerance, const std::vector<Complex> &sources) {
  const std::size_t before = list.size();
  // Errors count against the scattered field, and that of a point source is seldom large all over.
  const bool has_other_corners = mark_kinks(tolerance / (sources.empty() ? 1 : 2.5));
  if (!std::exchange(has_ladder, true)) {
    apply(cuts_for_ladder(tolerance));
    while (apply(darken_cusps()))
      ;
  }
  while (apply(cuts_for_shape(tolerance)))
    ;
  if (layout->geometry->lattice.period > 0)
    gather_arms();
  while (apply(cuts_for_proximity(tolerance, sources)))
    ;
  return has_other_corners || list.size() != before;
}

// An arm is halved. But of two straight arms the longer gets the shorter's inner panel, which
// leaves the finer zones smaller and, within a layer, symmetric. Its outer panel must still resolve
// the wave, and be no steeper than the grading 4 or the corner's own.
std::vector<double> Mesh::arm_splits(double tolerance) const {
  std::vector<double> splits(list.size());
  for (std::vector<EdgeEnd> &arms : corners()) {
    if (arms.size() != 2)
      continue;
    std::ranges::sort(arms, {}, [&](const EdgeEnd &arm) { return list[arm.edge].panel.length(); });
    const Edge &shorter = list[arms[0].edge], &longer = list[arms[1].edge];
    const double share = shorter.panel.length() / (2 * longer.panel.length()),
                 grading = Corner{.tolerance = tolerance / std::max(shorter.depth, longer.depth)}
                               .grading();
    if (shorter.panel.sag() == 0 && longer.panel.sag() == 0 &&
        share * std::min(grading, 4.) > 0.99 &&
        wavenumber_at(longer) * (1 - share) * longer.panel.length() < max_phase(tolerance))
      splits[arms[1].edge] = (arms[1].side == 0 ? 1 : -1) * (2 * share - 1);
  }
  return splits;
}

void Mesh::refine(const std::vector<Request> &requests) {
  Cuts cuts(list.size());
  for (std::size_t i = 0; i < list.size(); ++i) {
    if (requests[i].halve)
      cuts[i] = {0};
    if (requests[i].deepen)
      list[i].depth *= deepening;
  }
  apply(cuts);
}

void Mesh::deepen_singular_corners(double factor) {
  for (Edge &edge : list) {
    const Complex a = layout->material_in(edge.outside, edge.layer).flux_weight;
    if (layout->condition_on(edge) || layout->behind(edge).flux_weight != a ||
        layout->material_in(edge.outside, edge.covered_layer).flux_weight != a)
      edge.depth *= factor;
  }
}

void Mesh::refine_globally() {
  Cuts cuts;
  for (const Edge &edge : list)
    cuts.push_back(edge.at_corner[0]   ? std::vector{0., 0.5}
                   : edge.at_corner[1] ? std::vector{-0.5, 0.}
                                       : std::vector{0.});
  apply(cuts);
}

} // namespace layerwave::internal
