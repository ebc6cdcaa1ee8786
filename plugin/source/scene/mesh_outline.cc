#include "scene/mesh_outline.h"

#include "geometry/box_tree.h"
#include "geometry/curves.h"

#include <layerwave/shape.h>

#include <set>

namespace layerwave::io {
namespace {

using internal::Box;
using internal::Curve;
using internal::modulus;
using internal::Panel;
using Element = GmshMesh::Element;

Coordinates key_of(Complex z) {
  return {z.real(), z.imag()};
}

/// The nodes of a line or of an element's side, in their order; just its ends if it is straight.
/// Sides go by their positions, which joins curves whose ends were meshed apart.
using Side = std::vector<Coordinates>;
using Sides = std::set<Side>;

Complex point_of(const Coordinates &point) {
  return {point[0], point[1]};
}

Side reversed(const Side &side) {
  return {side.rbegin(), side.rend()};
}

/// Those of a 2-D element have it on their left.
std::vector<Side> sides_of(const Element &element, const GmshMesh &mesh) {
  const auto node = [&](std::size_t i) { return mesh.nodes[element.nodes[i]].point; };
  const unsigned int n = element.n_corners;
  double area = 0;
  for (unsigned int i = 2; i < n; ++i)
    area += (std::conj(node(i - 1) - node(0)) * (node(i) - node(0))).imag();
  std::vector<Side> sides;
  for (unsigned int i = 0; i < (n == 2 ? 1 : n); ++i) {
    const Complex start = node(i), end = node((i + 1) % n);
    const double rounding =
        4 * internal::rounding_in(Box(start).merged(Box(end))) * modulus(end - start);
    Side side{key_of(start)};
    bool is_straight = true;
    for (unsigned int j = 0; j + 1 < element.order; ++j) {
      const Complex z = point_of(side.emplace_back(key_of(node(n + i * (element.order - 1) + j))));
      is_straight =
          is_straight && std::abs((std::conj(end - start) * (z - start)).imag()) <= rounding;
    }
    side.resize(is_straight ? 1 : side.size());
    side.push_back(key_of(end));
    if (start != end)
      sides.push_back(area < 0 ? reversed(side) : side);
  }
  return sides;
}

Sides without_opposites(const Sides &all) {
  Sides kept;
  std::ranges::copy_if(all, std::inserter(kept, kept.end()),
                       [&](const Side &side) { return !all.contains(reversed(side)); });
  return kept;
}

/// Surfaces that touch without sharing their nodes cancel along straight sides, once each side is
/// cut at the other's nodes.
Sides outer_sides(const Sides &all) {
  const Sides unpaired = without_opposites(all);
  std::vector<Box> ends;
  for (const Side &side : unpaired)
    ends.emplace_back(point_of(side[0]));
  const internal::BoxTree tree(ends);
  Sides pieces;
  for (const Side &side : unpaired) {
    const Panel chord({point_of(side[0])}, {point_of(side.back())});
    const double gap = 4 * internal::rounding_in(chord.box());
    std::map<double, Coordinates> nodes;
    for (const unsigned int i :
         side.size() == 2 ? tree.meeting(chord.box().grown(gap)) : std::vector<unsigned int>())
      if (const Complex z = ends[i].center();
          key_of(z) != side[0] && key_of(z) != side[1] && chord.distance({z}) <= gap)
        nodes[modulus(z - point_of(side[0]))] = key_of(z);
    Side piece = side;
    for (const auto &[distance, node] : nodes)
      pieces.insert({std::exchange(piece[0], node), node});
    pieces.insert(piece);
  }
  return without_opposites(pieces);
}

/// The polynomial through equally spaced nodes, by Newton's divided differences.
Panel panel_of(const Side &side) {
  const std::size_t n = side.size() - 1;
  const auto t = [n](std::size_t i) { return 2. * i / n - 1; };
  std::vector<Complex> c;
  for (const Coordinates &node : side)
    c.push_back(point_of(node) - point_of(side[0]));
  for (std::size_t m = 1; m <= n; ++m)
    for (std::size_t i = n; i >= m; --i)
      c[i] = (c[i] - c[i - 1]) / (t(i) - t(i - m));
  for (std::size_t m = n; m-- > 0;)
    for (std::size_t i = m; i < n; ++i)
      c[i] -= t(m) * c[i + 1];
  return {{point_of(side[0])}, {point_of(side[n])}, c};
}

/// Chains the sides. Lines may run either way, but must not branch.
std::vector<Curve> loops_of(Sides sides, bool are_lines) {
  std::map<Coordinates, int> degrees;
  for (const Side &side : are_lines ? Sides(sides) : Sides()) {
    sides.insert(reversed(side));
    ++degrees[side[0]];
    ++degrees[side.back()];
  }
  for (const auto &[point, degree] : degrees)
    if (degree != 2)
      throw InputError(message("the curve ", degree < 2 ? "is open" : "branches", " at (", point[0],
                               ", ", point[1], ")"));
  std::vector<Curve> loops;
  while (!sides.empty()) {
    Curve &loop = loops.emplace_back();
    const Coordinates start = sides.begin()->front();
    for (Coordinates reached = start; loop.empty() || reached != start;) {
      const auto next = sides.lower_bound({reached});
      if (next == sides.end() || next->front() != reached)
        throw InputError(message("the elements overlap near (", reached[0], ", ", reached[1],
                                 "); let Gmsh fragment the surfaces"));
      const Side side = sides.extract(next).value();
      sides.erase(reversed(side));
      loop.push_back(panel_of(side));
      reached = side.back();
    }
  }
  return loops;
}

/// Each line once, whichever way it runs.
Sides lines_of(const std::vector<const Element *> &elements, const GmshMesh &mesh) {
  Sides lines;
  for (const Element *element : elements)
    for (const Side &side :
         element->n_corners == 2 ? sides_of(*element, mesh) : std::vector<Side>())
      lines.insert(std::min(side, reversed(side)));
  return lines;
}

std::vector<const Element *> members_of(const GmshMesh &mesh, const std::string &group) {
  std::vector<const Element *> members;
  std::set<std::string> known;
  // A name wins over a number that reads the same.
  const bool is_name =
      std::ranges::any_of(mesh.names, [&](const auto &entry) { return entry.second == group; });
  for (const Element &element : mesh.elements) {
    bool is_member = group.empty();
    for (const int signed_number : element.groups) {
      const int number = std::abs(signed_number);
      const auto name = mesh.names.find({element.n_corners == 2 ? 1 : 2, number});
      is_member = is_member || (!is_name && group == std::to_string(number)) ||
                  (name != mesh.names.end() && name->second == group);
      if (known.size() < 20)
        known.insert(name != mesh.names.end() ? quote(name->second) : std::to_string(number));
    }
    if (is_member)
      members.push_back(&element);
  }
  if (members.empty() && !group.empty())
    throw InputError(
        "there is no physical group " + quote(group) + "; the mesh has " +
        (known.empty() ? "none"
                       : alternatives(std::vector<std::string_view>(known.begin(), known.end()))));
  if (members.empty())
    throw InputError("the mesh has no lines and no 2-D elements; with physical groups, Gmsh saves "
                     "only what is in one");
  return members;
}

/// In radians, at the start of the loop's ith panel.
double turn_at(const Curve &loop, std::size_t i) {
  const std::size_t n = loop.size();
  return std::abs(std::arg(loop[i % n].velocity(-1) / loop[(i + n - 1) % n].velocity(1)));
}

/// Tells the true corners of a first-order outline from the nodes that sample a smooth curve.
class CornerFinder {
public:
  CornerFinder(const GmshMesh &mesh, bool is_group) : knows_vertices(mesh.knows_vertices) {
    for (const GmshMesh::Node &node : mesh.nodes)
      if (node.is_vertex)
        vertices.insert(key_of(node.point));
    // Groups that share a curve must agree on its spline, so each ends it where three surfaces
    // meet.
    std::set<std::pair<Side, int>> owned;
    for (const Element &element : is_group ? mesh.elements : std::vector<Element>())
      for (const Side &side : element.n_corners > 2 ? sides_of(element, mesh) : std::vector<Side>())
        owned.emplace(side, element.entity);
    for (const auto &[side, entity] : owned)
      if (!owned.contains({reversed(side), entity})) {
        seams[side[0]].insert(side.back());
        seams[side.back()].insert(side[0]);
      }
  }

  /// Whether the loop runs smoothly through the start of its ith panel.
  bool is_smooth(const Curve &loop, std::size_t i) const {
    const std::size_t n = loop.size();
    const auto turn = [&](std::size_t j) { return turn_at(loop, j); };
    const auto is_vertex = [&](std::size_t j) {
      return vertices.contains(key_of(loop[j % n].start().anchor));
    };
    const auto seam = seams.find(key_of(loop[i].start().anchor));
    if (turn(i) < straight || loop[i].sag() > 0 || loop[(i + n - 1) % n].sag() > 0 ||
        (seam != seams.end() && seam->second.size() > 2))
      return false;
    if (knows_vertices && !vertices.empty() && !is_vertex(i))
      return true;
    // Gmsh gives a circle at least seven sides. A corner turns far more than a node beside it.
    const double beside = std::min(turn(i + n - 1), turn(i + 1)), degree = internal::pi / 180;
    return !(is_vertex(i + n - 1) || is_vertex(i + 1)) && beside >= straight &&
           turn(i) < std::min(55 * degree, 5 * degree + 2 * beside);
  }

private:
  /// Radians, above the rounding of the nodes on a line.
  static constexpr double straight = 1e-9;
  bool knows_vertices;
  std::set<Coordinates> vertices;
  std::map<Coordinates, std::set<Coordinates>> seams;
};

Curve smoothed(const Curve &loop, const std::vector<bool> &is_smooth) {
  const std::size_t n = loop.size(), first = std::find(is_smooth.begin(), is_smooth.end(), false) -
                                             is_smooth.begin();
  Curve curve;
  std::vector<Complex> points{loop[first % n].start().anchor};
  for (std::size_t i = first; i < first + n; ++i) {
    points.push_back(loop[i % n].end().anchor);
    if (!is_smooth[(i + 1) % n]) {
      if (points.size() == 2)
        curve.push_back(loop[i % n]);
      else
        std::ranges::copy(internal::spline(points, false), std::back_inserter(curve));
      points = {points.back()};
    }
  }
  return first == n ? internal::spline(points, true) : curve;
}

/// The loops of the 2-D elements, or of the lines where there are none or where those were chosen
/// by groups.
internal::Outline raw_outline(const GmshMesh &mesh, const std::string &group) {
  const std::vector<const Element *> members = members_of(mesh, group);
  Sides all;
  for (const Element *element : members)
    if (element->n_corners > 2)
      std::ranges::copy(sides_of(*element, mesh), std::inserter(all, all.end()));
  const Sides lines = lines_of(members, mesh), outer = outer_sides(all);
  if (all.empty())
    return internal::make_outline(loops_of(lines, true));

  const auto is_outer = [&](const Side &line) {
    return outer.contains(line) || outer.contains(reversed(line));
  };
  if (group.empty() &&
      std::ranges::any_of(members,
                          [](const Element *element) {
                            return element->n_corners == 2 && !element->groups.empty();
                          }) &&
      (lines.size() != outer.size() || !std::ranges::all_of(lines, is_outer)))
    try {
      internal::Outline outline = internal::make_outline(loops_of(lines, true));
      outline.warnings.emplace_back(
          "the lines in the mesh's physical groups bound another region than its 2-D elements, and "
          "the lines were taken; name a surface in Physical group to take that");
      return outline;
    } catch (const InputError &) { // NOLINT(bugprone-empty-catch): then the lines bound nothing.
    }
  std::vector<bool> turned;
  internal::Outline outline = internal::make_outline(loops_of(outer, false), &turned);
  if (const auto wrong = std::find(turned.begin(), turned.end(), true); wrong != turned.end())
    throw InputError("the elements overlap near " +
                     internal::describe(outline.loops[wrong - turned.begin()][0].start().anchor) +
                     "; let Gmsh fragment the surfaces, or name one in Physical group");
  outline.may_meet = true;
  return outline;
}

} // namespace

internal::Outline outline_of(const GmshMesh &mesh, const std::string &group, bool smooth) {
  internal::Outline outline = raw_outline(mesh, group);
  const CornerFinder finder(mesh, !group.empty());
  std::size_t n_smooth = 0;
  double sharpest_smooth = 0;
  for (Curve &loop : outline.loops) {
    std::vector<bool> is_smooth(loop.size());
    for (std::size_t i = 0; i < loop.size(); ++i)
      if (finder.is_smooth(loop, i)) {
        is_smooth[i] = true;
        ++n_smooth;
        sharpest_smooth = std::max(sharpest_smooth, turn_at(loop, i));
      }
    const Curve sides =
        internal::without_collinear(smooth ? smoothed(loop, is_smooth) : loop, true);
    loop.clear();
    for (const Panel &panel : sides)
      internal::append_gentle(loop, panel);
    if (loop.size() < 2)
      throw InputError("a curve of the mesh has no extent");
  }
  // A polygon that is drawn by hand seldom has more than 16 sides, which turn by 0.39 radians.
  if (smooth && sharpest_smooth > 0.39 && !mesh.knows_vertices &&
      std::ranges::count(mesh.elements, 2U, &Element::n_corners) == 0)
    outline.warnings.push_back(message(
        "Smooth has rounded turns of up to ", std::round(sharpest_smooth * 180 / internal::pi),
        "°, since this file does not tell which nodes are corners; save it in format 4.1, "
        "or put its curves in a physical group too"));
  if (!smooth && n_smooth > 2)
    outline.warnings.emplace_back(
        "the mesh's outline looks like a smooth curve, but is solved as the polygon that it is; "
        "set Smooth = true, or mesh it with second-order elements");
  return outline;
}

} // namespace layerwave::io

namespace layerwave {

Shape Shape::mesh(const std::filesystem::path &file, const std::string &physical_group,
                  bool smooth) {
  constexpr std::size_t max_bytes = 256 << 20;
  const io::GmshMesh mesh = io::parse_gmsh(io::read_bytes(file, max_bytes, "$"), file.string());
  return Shape(io::at(file.string(), [&] { return io::outline_of(mesh, physical_group, smooth); }));
}

} // namespace layerwave
