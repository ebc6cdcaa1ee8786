#include "geometry/graph.h"

#include "base/message.h"
#include "geometry/contacts.h"

#include <map>
#include <numeric>
#include <utility>

namespace layerwave::internal {
namespace {

bool contains(const std::vector<unsigned int> &bodies, unsigned int body) {
  return std::ranges::binary_search(bodies, body);
}

/// Gives equal ends one number, and returns how many there are.
unsigned int number_vertices(std::vector<Body> &bodies) {
  std::vector<std::pair<std::array<double, 2>, unsigned int *>> ends;
  for (Body &body : bodies)
    for (Edge &edge : body.edges)
      for (const unsigned int side : {0, 1})
        ends.push_back({{edge.point(side).anchor.real(), edge.point(side).anchor.imag()},
                        &edge.vertices[side]});
  std::ranges::sort(ends, {}, [](const auto &end) { return end.first; });
  unsigned int n = 0;
  for (std::size_t i = 0; i < ends.size(); ++i) {
    n += i == 0 || ends[i].first != ends[i - 1].first;
    *ends[i].second = n - 1;
  }
  return n;
}

void set_layers(Edge &edge, const Strata &strata) {
  const double y = middle_height(edge.panel);
  edge.layer = edge.covered_layer = strata.layer_at(y);
  if (y == strata.bottom(edge.layer))
    ++(edge.panel.normal(0).imag() < 0 ? edge.layer : edge.covered_layer);
}

} // namespace

void Geometry::Builder::build(double least_kink) {
  g.n_vertices = number_vertices(g.bodies);
  collect_pieces();
  for (Piece &piece : pieces)
    fill_sides(piece);
  nest();
  g.is_periodic.resize(g.fillers.size());
  g.is_periodic[0] = g.lattice.period > 0;
  for (const Piece &piece : pieces)
    add_edge(piece);
  const std::vector<unsigned int> seams = join_seams();
  form_clusters();
  mark_periodic_regions(seams);
  mark_corners(least_kink);
}

void Geometry::Builder::collect_pieces() {
  // For each vertex, the pieces that have it as their lower-numbered end.
  std::vector<std::vector<std::size_t>> known(g.n_vertices);
  for (unsigned int b = 0; b < g.bodies.size(); ++b)
    for (const Edge &edge : g.bodies[b].edges) {
      std::vector<std::size_t> &others = known[std::ranges::min(edge.vertices)];
      const auto same = std::ranges::find_if(
          others, [&](std::size_t p) { return coincide(pieces[p].arcs[0]->panel, edge.panel); });
      Piece &piece = same != others.end() ? pieces[*same] : pieces.emplace_back();
      if (piece.arcs.empty())
        others.push_back(pieces.size() - 1);
      piece.owners.push_back(b);
      piece.arcs.push_back(&edge);
    }
}

void Geometry::Builder::fill_sides(Piece &piece) const {
  piece.sides.fill(g.holders(piece.arcs[0]->panel.at(0), piece.owners));
  for (std::size_t i = 0; i < piece.owners.size(); ++i)
    if (g.bodies[piece.owners[i]].role != Part::screen) {
      std::vector<unsigned int> &side =
          piece.sides[piece.arcs[i]->vertices == piece.arcs[0]->vertices];
      side.insert(std::ranges::upper_bound(side, piece.owners[i]), piece.owners[i]);
    }
}

// A body lies inside another if no side of any piece has it without that one.
void Geometry::Builder::nest() {
  const auto is_ordinary = [&](unsigned int b) {
    return g.bodies[b].role == Part::penetrable || g.bodies[b].role == Part::solid;
  };
  std::vector<std::optional<std::vector<unsigned int>>> always(g.bodies.size());
  std::set<std::array<unsigned int, 2>> sharing;
  for (const Piece &piece : pieces)
    for (const std::vector<unsigned int> &side : piece.sides)
      for (const unsigned int a : side) {
        std::vector<unsigned int> &around = always[a] ? *always[a] : always[a].emplace(side);
        std::erase_if(around, [&](unsigned int b) { return !contains(side, b); });
        for (const unsigned int b : side)
          if (a < b && is_ordinary(a) && is_ordinary(b))
            sharing.insert({a, b});
      }
  const auto is_in = [&](unsigned int a, unsigned int b) {
    return contains(always[a].value_or(std::vector<unsigned int>()), b);
  };
  std::vector<std::array<unsigned int, 2>> nestings;
  for (const auto [a, b] : sharing) {
    if (is_in(a, b) == is_in(b, a))
      refuse_overlap(a, b);
    const auto [inner, outer] =
        nestings.emplace_back(is_in(a, b) ? std::array{a, b} : std::array{b, a});
    if (g.bodies[outer].role == Part::solid)
      g.refuse_overlap(
          inner, outer, g.bodies[inner].box.center(),
          "the first lies inside the second, and only a penetrable obstacle holds others");
    ++g.bodies[inner].depth;
  }
  for (const auto [inner, outer] : nestings)
    if (g.bodies[outer].depth + 1 == g.bodies[inner].depth)
      g.bodies[inner].parent = outer;
  for (unsigned int b = 0; b < g.bodies.size(); ++b)
    for (const unsigned int holder : always[b].value_or(std::vector<unsigned int>()))
      if (is_ordinary(b) && g.bodies[holder].role == Part::ground)
        throw InputError(message(g.name(b), " lies wholly beyond a wall, in ", g.name(holder)),
                         g.subject(b));
}

void Geometry::Builder::refuse_overlap(unsigned int a, unsigned int b) const {
  // Best is a vertex at which their outlines meet; they have one unless a curve of one lies inside
  // the other.
  std::set<unsigned int> of_b;
  for (const Edge &edge : g.bodies[b].edges)
    of_b.insert(edge.vertices.begin(), edge.vertices.end());
  std::optional<Complex> place;
  for (const Piece &piece : pieces)
    for (const unsigned int side : {0, 1})
      if (contains(piece.sides[side], a) && contains(piece.sides[side], b) &&
          (!place || (contains(piece.owners, a) && of_b.contains(piece.arcs[0]->vertices[0]))))
        place = piece.arcs[0]->point(0).anchor;
  g.refuse_overlap(a, b, place.value_or(0),
                   "they may touch, or one may lie wholly inside the other");
}

void Geometry::Builder::add_edge(const Piece &piece) {
  std::array fillers{g.filler(piece.sides[0]), g.filler(piece.sides[1])};
  const auto region = [&](const std::optional<unsigned int> &body) {
    return body ? g.bodies[*body].inside : 0;
  };
  // The layered medium comes first, and a side without a field last.
  const auto order = [&](const std::optional<unsigned int> &body) {
    return std::tuple(body.has_value(), !region(body),
                      body ? g.rank(*body) : std::array<unsigned int, 3>{});
  };
  const bool is_turned = order(fillers[1]) < order(fillers[0]);
  const std::optional<unsigned int> &front = fillers[is_turned ? 1 : 0],
                                    &back = fillers[is_turned ? 0 : 1];

  std::vector<unsigned int> screens = piece.owners;
  std::erase_if(screens, [&](unsigned int b) { return g.bodies[b].role != Part::screen; });
  if (screens.size() > 1 ||
      (!screens.empty() && front == back && front && g.bodies[*front].role == Part::solid))
    g.refuse_overlap(screens[0], screens.size() > 1 ? screens[1] : front.value_or(0),
                     piece.arcs[0]->panel.at(0).rounded(), "shorten the screen");
  const double y = middle_height(piece.arcs[0]->panel);
  const bool is_on_wall = y <= g.strata.top(g.strata.n_layers()) || y >= g.strata.top(0);
  // A body that touches its repeat is one region with it.
  if (front != back && region(front).value_or(0) > 0 &&
      region(front).value_or(0) == region(back).value_or(0))
    g.is_periodic[region(front).value_or(0)] = true;
  if (!region(front) ||
      (screens.empty() && region(front).value_or(0) == region(back).value_or(g.fillers.size())) ||
      (is_on_wall && !front))
    return;

  const unsigned int body = screens.empty() ? back.value_or(0) : screens[0];
  if (g.bodies[body].cell != 0)
    return;
  for (const std::optional<unsigned int> &filler : fillers)
    if (g.bodies[filler.value_or(body)].cell != 0)
      g.is_periodic[region(filler).value_or(0)] = true;
  Edge edge = *piece.arcs[std::ranges::find(piece.owners, body) - piece.owners.begin()];
  if (!screens.empty() && front != back &&
      (edge.vertices == piece.arcs[0]->vertices) == is_turned) {
    const Panel old = std::exchange(edge.panel, edge.panel.reversed());
    edge.panel.translation_hash = combine_keys(old.translation_hash, 1);
    edge.panel.snap_step = old.snap_step;
    std::swap(edge.vertices[0], edge.vertices[1]);
  }
  edge.body = body;
  edge.outside = region(front).value_or(0);
  edge.inside = region(back);
  edge.is_screen = !screens.empty() && edge.inside;
  if (edge.outside == 0)
    set_layers(edge, g.strata);
  g.edges.push_back(std::move(edge));
}

std::vector<unsigned int> Geometry::Builder::join_seams() {
  std::vector<unsigned int> seams;
  if (g.lattice.period == 0)
    return seams;
  std::vector<Box> ends;
  for (const Edge &edge : g.edges)
    for (const unsigned int side : {0, 1})
      ends.emplace_back(edge.point(side).anchor);
  const BoxTree tree(ends, g.lattice.shift);
  for (std::size_t i = 0; i < ends.size(); ++i) {
    Edge &edge = g.edges[i / 2];
    const double gap = contact_gap(g.bodies[edge.body].box.grown(g.lattice.period));
    for (const unsigned int j : tree.meeting(ends[i].grown(gap)))
      if (const unsigned int other = g.edges[j / 2].vertices[j % 2];
          j < i && g.lattice.cell(ends[i].left - ends[j].left) != 0)
        seams.push_back(other);
    const unsigned int first = tree.meeting(ends[i].grown(gap))[0];
    edge.vertices[i % 2] = g.edges[first / 2].vertices[first % 2];
  }
  return seams;
}

// The mesh moves edges to bring the arms of a corner together, which only a periodic kernel allows.
void Geometry::Builder::mark_periodic_regions(const std::vector<unsigned int> &seams) {
  const std::vector<std::vector<EdgeEnd>> ends = ends_by_vertex(g.edges);
  std::set<unsigned int> clusters;
  for (const unsigned int vertex : seams)
    clusters.insert(g.edges[ends[vertex][0].edge].cluster);
  for (const Edge &edge : g.edges)
    if (clusters.contains(edge.cluster))
      g.is_periodic[edge.outside] = g.is_periodic[edge.inside.value_or(0)] = true;
}

void Geometry::Builder::form_clusters() {
  std::vector<unsigned int> joined_to(g.bodies.size());
  std::iota(joined_to.begin(), joined_to.end(), 0);
  const auto root = [&](unsigned int b) {
    while (joined_to[b] != b)
      b = joined_to[b] = joined_to[joined_to[b]];
    return b;
  };
  for (const std::vector<EdgeEnd> &ends : ends_by_vertex(g.edges))
    for (const EdgeEnd &end : ends) {
      const auto [first, second] =
          std::minmax({root(g.edges[ends[0].edge].body), root(g.edges[end.edge].body)});
      joined_to[second] = first;
    }
  for (Edge &edge : g.edges)
    edge.cluster = root(edge.body);
  std::ranges::stable_sort(g.edges, {}, &Edge::cluster);
}

void Geometry::Builder::mark_corners(double least_kink) {
  const auto is_smooth = [&](const std::vector<EdgeEnd> &ends) {
    if (ends.size() != 2 || ends[0].side == ends[1].side)
      return false;
    const Edge &a = g.edges[ends[0].edge], &b = g.edges[ends[1].edge];
    const std::set<unsigned int> &marked = g.parts[g.bodies[a.body].part].marked_ids;
    const auto kind = [&](const Edge &edge) {
      return std::tuple(edge.body, edge.outside, edge.inside, edge.layer, edge.covered_layer,
                        marked.contains(edge.panel.id) ? edge.panel.id + 1L : 0);
    };
    return kind(a) == kind(b) && !is_broken(a.panel, b.panel, least_kink);
  };
  // Two cusps need no corner, since the field in them is smooth. One is between two curves that
  // only touch. The other is between impenetrable sides, where opposite densities have no field, so
  // that a corner's deep levels would be singular.
  const auto is_plain_cusp = [&](const std::vector<EdgeEnd> &ends) {
    const bool all_pass = std::ranges::all_of(ends, [&](const EdgeEnd &end) {
      return std::ranges::any_of(ends, [&](const EdgeEnd &next) {
        return is_smooth(end.side == 1 ? std::vector{end, next} : std::vector{next, end});
      });
    });
    for (const auto [i, side] : ends)
      for (const auto [j, other_side] : ends)
        if (const Edge &a = g.edges[i], &b = g.edges[j];
            (all_pass || (a.is_impenetrable() && b.is_impenetrable())) &&
            (i == j ? g.grazes_wall(a, side)
                    : (ends.size() > 2 || a.body != b.body) &&
                          modulus(a.heading(side) - b.heading(other_side)) < cusp_angle))
          return true;
    return false;
  };
  for (const std::vector<EdgeEnd> &ends : ends_by_vertex(g.edges)) {
    const bool is_corner = !is_smooth(ends) && !is_plain_cusp(ends);
    for (const auto [edge, side] : ends)
      g.edges[edge].at_corner[side] = is_corner;
  }
}

} // namespace layerwave::internal
