#include "geometry/graph.h"

#include "base/message.h"
#include "geometry/contacts.h"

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
  if (y == strata.bottom(edge.layer) && edge.layer + 1 < strata.n_layers())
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
  report_hidden();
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
    if (g.bodies[piece.owners[i]].is_closed()) {
      std::vector<unsigned int> &side =
          piece.sides[piece.arcs[i]->vertices == piece.arcs[0]->vertices];
      side.insert(std::ranges::upper_bound(side, piece.owners[i]), piece.owners[i]);
    }
  const Panel &panel = piece.arcs[0]->panel;
  for (const unsigned int side : {0, 1})
    piece.stuffs[side] = g.layer_among(
        piece.sides[side], panel.at(0).rounded(),
        g.strata.layer_beside(middle_height(panel), (panel.normal(0).imag() > 0) == (side == 0)));
}

// A body lies inside another if no side of any piece has it without that one.
void Geometry::Builder::nest() {
  std::vector<std::optional<std::vector<unsigned int>>> always(g.bodies.size());
  for (const Piece &piece : pieces)
    for (const unsigned int s : {0, 1})
      for (const unsigned int a : piece.sides[s])
        if (g.bodies[a].is_drawn() && !g.is_beyond_walls(piece.stuffs[s].layer))
          std::erase_if(always[a] ? *always[a] : always[a].emplace(piece.sides[s]),
                        [&](unsigned int b) {
                          return !g.bodies[b].is_drawn() || !contains(piece.sides[s], b);
                        });
  const auto holders = [&](unsigned int b) {
    return always[b].value_or(std::vector<unsigned int>());
  };
  const auto is_in = [&](unsigned int a, unsigned int b) {
    return contains(holders(a), b) && !contains(holders(b), a);
  };
  for (unsigned int a = 0; a < g.bodies.size(); ++a) {
    if (g.bodies[a].is_drawn() && !always[a] && g.bodies[a].cell == 0)
      throw DrawingError(g.name(a) + " lies wholly beyond a wall, as its reliefs shape it; move it",
                         g.subject(a), g.bodies[a].box.center());
    g.bodies[a].depth =
        std::ranges::count_if(holders(a), [&](unsigned int b) { return is_in(a, b); });
  }
  for (unsigned int a = 0; a < g.bodies.size(); ++a)
    for (const unsigned int b : holders(a))
      if (is_in(a, b) && g.bodies[b].depth + 1 == g.bodies[a].depth && g.bodies[b].inside)
        g.bodies[a].parent = b;
  check_overlaps(is_in);
}

// Of the highest priority at a place, each body must lie in the next.
void Geometry::Builder::check_overlaps(
    const std::function<bool(unsigned int, unsigned int)> &is_in) const {
  const auto part = [&](unsigned int b) -> const Part & { return g.parts[g.bodies[b].part]; };
  std::set<std::array<unsigned int, 2>> sharing;
  for (const Piece &piece : pieces)
    for (const unsigned int s : {0, 1}) {
      const std::optional<unsigned int> top = g.filler(piece.sides[s], piece.stuffs[s]);
      for (const unsigned int a : piece.sides[s])
        for (const unsigned int b : piece.sides[s])
          if (a < b && top && g.bodies[*top].is_drawn() && g.bodies[a].is_drawn() &&
              g.bodies[b].is_drawn() && part(a).priority == part(*top).priority &&
              part(b).priority == part(*top).priority &&
              (&part(a) != &part(b) || part(a).priority == 0) &&
              (g.bodies[a].cell == 0 || g.bodies[b].cell == 0))
            sharing.insert({a, b});
    }
  for (const auto [a, b] : sharing) {
    if (!is_in(a, b) && !is_in(b, a))
      refuse_overlap(a, b);
    if (const auto [inner, outer] = is_in(a, b) ? std::array{a, b} : std::array{b, a};
        g.bodies[outer].role == Part::solid)
      g.refuse_overlap(inner, outer, g.bodies[inner].box.center(),
                       "the first lies inside the second, and only a penetrable obstacle holds "
                       "others; move it, or give it a higher Priority");
  }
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
                   g.bodies[a].part == g.bodies[b].part
                       ? "give it a Priority other than 0 to merge them"
                       : "give a higher Priority to the one that fills the overlap");
}

// A screen is hidden where what has a higher priority lies on both its sides.
bool Geometry::Builder::shows(unsigned int screen, const Piece &piece,
                              const Fillers &fillers) const {
  const auto priority = [&](unsigned int b) { return g.parts[g.bodies[b].part].priority; };
  const auto covers = [&](unsigned int side) {
    const std::optional<unsigned int> body = fillers[side];
    const Part *relief = piece.stuffs[side].relief;
    return body && g.bodies[*body].is_drawn()
               ? priority(*body) > priority(screen)
               : relief != nullptr && relief->priority > priority(screen);
  };
  return g.bodies[screen].role == Part::screen && !(covers(0) && covers(1));
}

std::optional<unsigned int> Geometry::Builder::screen_on(const Piece &piece,
                                                         const Fillers &fillers) const {
  const auto part = [&](unsigned int b) -> const Part & { return g.parts[g.bodies[b].part]; };
  std::vector<unsigned int> screens = piece.owners;
  std::erase_if(screens, [&](unsigned int b) { return !shows(b, piece, fillers); });
  if (screens.empty())
    return {};
  std::ranges::stable_sort(screens, std::greater(), [&](unsigned int b) {
    return std::pair(!part(b).is_open, part(b).priority);
  });
  const unsigned int first = screens[0];
  const auto refuse_beside = [&](unsigned int other) {
    if (part(first).priority == part(other).priority &&
        (&part(first) != &part(other) || part(first).priority == 0))
      g.refuse_overlap(first, other, piece.arcs[0]->panel.at(0).rounded(),
                       "shorten the screen, or give one of them a higher Priority");
  };
  if (screens.size() > 1 && part(screens[1]).is_open == part(first).is_open)
    refuse_beside(screens[1]);
  if (const std::optional<unsigned int> body = fillers[0];
      body && body == fillers[1] && g.bodies[*body].role == Part::solid)
    refuse_beside(*body);
  return first;
}

// An outline's sheet lies where its body shows, and an interface's where the layers on the two
// sides differ. The caller drops those that a body has replaced, with the piece.
std::vector<Edge::Coating> Geometry::Builder::sheets_on(const Piece &piece,
                                                        const Fillers &fillers) const {
  std::vector<Edge::Coating> sheets;
  const auto [upper, lower] = std::minmax(piece.stuffs[0].layer, piece.stuffs[1].layer);
  const bool is_in_patch = piece.stuffs[0].body && piece.stuffs[1].body;
  for (const unsigned int boundary : g.strata.with_sheets)
    if (int(boundary) > upper && int(boundary) <= lower &&
        !(fillers[0] && fillers[0] == fillers[1]) &&
        (!is_in_patch || std::ranges::any_of(piece.owners, [&](unsigned int b) {
          return g.bodies[b].role == Part::stratum && g.parts[g.bodies[b].part].layer == boundary;
        })))
      sheets.push_back({true, boundary});
  for (const unsigned int b : piece.owners)
    if (g.parts[g.bodies[b].part].has_sheet && (fillers[0] == b || fillers[1] == b))
      sheets.push_back({false, g.bodies[b].part});
  return sheets;
}

Edge Geometry::Builder::arc_of(const Piece &piece, unsigned int body,
                               std::optional<unsigned int> side) const {
  const std::size_t own = std::ranges::find(piece.owners, body) - piece.owners.begin();
  Edge edge = *piece.arcs[own % piece.arcs.size()];
  if (side && (edge.vertices == piece.arcs[0]->vertices) == (side == 1U)) {
    const Panel old = std::exchange(edge.panel, edge.panel.reversed());
    edge.panel.translation_hash = combine_keys(old.translation_hash, 1);
    edge.panel.snap_step = old.snap_step;
    std::swap(edge.vertices[0], edge.vertices[1]);
  }
  // Another body's arc has none of this one's ids, and shares no integrals with its copies.
  if (own == piece.arcs.size()) {
    edge.panel.id = edge.curve = -1;
    edge.panel.translation_hash = fingerprint(edge.panel);
  }
  edge.body = body;
  return edge;
}

void Geometry::Builder::add_edge(const Piece &piece) {
  Fillers fillers, regions;
  for (const unsigned int side : {0, 1}) {
    const std::optional<unsigned int> body = fillers[side] =
        g.filler(piece.sides[side], piece.stuffs[side]);
    if (body)
      visible.insert(g.bodies[*body].part);
    if (body || !g.is_beyond_walls(piece.stuffs[side].layer))
      regions[side] = body ? g.bodies[*body].inside : 0;
  }
  // The layered medium comes first, and a side without a field last.
  const auto order = [&](unsigned int side) {
    return std::tuple(!regions[side], fillers[side].has_value(), g.rank(fillers[side].value_or(0)));
  };
  const unsigned int front = order(1) < order(0) ? 1 : 0, back = 1 - front;
  const std::optional<unsigned int> screen = screen_on(piece, fillers);
  if (!regions[front])
    return;
  const unsigned int outside = regions[front].value_or(0);
  // A body that touches its repeat is one region with it.
  if (fillers[0] != fillers[1] && regions[0] == regions[1])
    g.is_periodic[outside] = true;
  const bool is_open = screen && g.parts[g.bodies[*screen].part].is_open;
  const bool is_on_wall = outside == 0 && g.is_beyond_walls(piece.stuffs[back].layer);
  if (!screen && (regions[0] == regions[1] || is_on_wall))
    return;
  if (screen)
    visible.insert(g.bodies[*screen].part);

  // A sheet on an impenetrable side takes that side's condition too.
  const unsigned int body =
      screen && !(is_open && !regions[back] && fillers[back]) ? *screen : fillers[back].value_or(0);
  if (g.bodies[body].cell != 0)
    return;
  for (const unsigned int side : {0, 1})
    if (g.bodies[fillers[side].value_or(body)].cell != 0)
      g.is_periodic[regions[side].value_or(0)] = true;
  Edge edge = arc_of(piece, body, regions[0] == regions[1] ? std::nullopt : std::optional(front));
  edge.outside = outside;
  edge.inside = regions[back];
  edge.is_screen = screen && !is_open && edge.inside;
  if (!screen || is_open)
    edge.sheets = sheets_on(piece, fillers);
  if (screen && is_open)
    edge.sheets.push_back({false, g.bodies[*screen].part});
  if (edge.outside == 0)
    set_layers(edge, g.strata);
  g.edges.push_back(std::move(edge));
}

void Geometry::Builder::report_hidden() {
  for (unsigned int p = 0; p < g.parts.size(); ++p)
    if (const Part::Role role = g.parts[p].role;
        !visible.contains(p) &&
        (role == Part::penetrable || role == Part::solid || role == Part::screen))
      g.warnings.push_back(g.parts[p].name +
                           " has no effect, since other obstacles or a wall cover all of it; if it "
                           "should show, raise its Priority");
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
                        marked.contains(edge.panel.id) ? edge.panel.id + 1L : 0, edge.sheets);
    };
    return kind(a) == kind(b) && !is_broken(a.panel, b.panel, least_kink);
  };
  // Whether the field, and not the body, lies between two tangent arms.
  const auto faces = [](const Edge &a, unsigned int side, const Edge &b, unsigned int other_side) {
    const auto bend = [&](const Edge &edge, unsigned int end) {
      const Complex chord = edge.panel.at(end == 0 ? -0.9 : 0.9) - edge.point(end);
      return dot(chord, a.panel.normal(2. * side - 1)) / std::norm(chord);
    };
    return !a.is_screen && bend(b, other_side) > bend(a, side);
  };
  // Two cusps need no corner, since the field in them is smooth. One is between two curves that
  // only touch. The other is between impenetrable sides of one region, where opposite densities
  // have no field, so that a corner's deep levels would be singular.
  const auto is_plain_cusp = [&](const std::vector<EdgeEnd> &ends) {
    const bool all_pass = std::ranges::all_of(ends, [&](const EdgeEnd &end) {
      return std::ranges::any_of(ends, [&](const EdgeEnd &next) {
        return is_smooth(end.side == 1 ? std::vector{end, next} : std::vector{next, end});
      });
    });
    for (const auto [i, side] : ends)
      for (const auto [j, other_side] : ends)
        if (const Edge &a = g.edges[i], &b = g.edges[j];
            (all_pass || (a.is_impenetrable() && b.is_impenetrable() &&
                          (a.is_screen || b.is_screen || a.outside == b.outside))) &&
            (i == j ? g.grazes_wall(a, side)
                    : (ends.size() > 2 || a.body != b.body || faces(a, side, b, other_side)) &&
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
