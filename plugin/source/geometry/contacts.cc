#include "geometry/contacts.h"

#include <map>

namespace layerwave::internal {
namespace {

/// A body and one of its edges.
using Place = std::array<unsigned int, 2>;

std::array<Complex, 2> ends_of(const Panel &panel) {
  return {panel.start().anchor, panel.end().anchor};
}

/// Calls visit(a, b, gap) once for each pair of edges of two bodies that may be within their
/// contact gap, or within that share of the smaller body's size.
template <typename Visit>
void for_each_pair(const std::vector<Body> &bodies, const BoxTree &tree, double share,
                   const Visit &visit) {
  for (unsigned int a = 0; a < bodies.size(); ++a)
    for (const unsigned int b : tree.meeting(bodies[a].box)) {
      if (b <= a)
        continue;
      const double gap = std::max(contact_gap(bodies[a].box.merged(bodies[b].box)),
                                  share * std::min(bodies[a].box.size(), bodies[b].box.size()));
      for (const unsigned int i : bodies[a].tree.meeting(bodies[b].box.grown(gap)))
        for (const unsigned int j :
             bodies[b].tree.meeting(bodies[a].edges[i].panel.box().grown(gap)))
          visit(Place{a, i}, Place{b, j}, gap);
    }
}

class Cutter {
public:
  Cutter(std::vector<Body> &all, const BoxTree &of_bodies) : bodies(all), tree(of_bodies) {}

  /// Each step returns whether it has changed anything.
  bool merge_vertices() {
    const auto before = [](Complex a, Complex b) {
      return std::pair(a.real(), a.imag()) < std::pair(b.real(), b.imag());
    };
    std::map<Complex, Complex, decltype(before)> moves(before);
    for_each_pair(bodies, tree, 0, [&](Place a, Place b, double gap) {
      for (const Complex p : ends_of(panel(a)))
        for (const Complex q : ends_of(panel(b)))
          if (p != q && modulus(p - q) <= gap)
            moves[std::max(p, q, before)] = std::min(p, q, before);
    });
    const auto moved = [&](Complex z) {
      for (auto move = moves.find(z); move != moves.end(); move = moves.find(z))
        z = move->second;
      return z;
    };
    for (std::size_t b = 0; b < bodies.size() && !moves.empty(); ++b) {
      for (Edge &edge : bodies[b].edges)
        if (const auto [start, end] = ends_of(edge.panel);
            moved(start) != start || moved(end) != end)
          edge.panel = between(edge.panel, moved(start), moved(end), bodies[b]);
      std::erase_if(bodies[b].edges,
                    [](const Edge &edge) { return edge.panel.end() - edge.panel.start() == 0.; });
      bodies[b].update_boxes();
    }
    return !moves.empty();
  }

  bool cut_at_vertices() {
    for_each_pair(bodies, tree, 0, [&](Place a, Place b, double gap) {
      for (const auto &[own, other] : {std::pair(a, b), std::pair(b, a)})
        for (const Complex z : ends_of(panel(other)))
          if (z != panel(own).start().anchor && z != panel(own).end().anchor &&
              panel(own).distance({z}) <= gap)
            cuts[own].push_back(z);
    });
    return apply_cuts();
  }

  bool cut_at_crossings() {
    for_each_pair(bodies, tree, 0, [&](Place a, Place b, double gap) {
      // Nearer to a shared end than 2⁻¹⁰, the two sides of a cusp might count as touching.
      if (const std::optional<Complex> z =
              coincide(panel(a), panel(b)) ? std::nullopt
                                           : find_other_contact(panel(a), panel(b), gap / 2, 10)) {
        last = {{a[0], b[0]}, *z};
        cuts[a].push_back(*z);
        cuts[b].push_back(*z);
      }
    });
    return apply_cuts();
  }

  Meeting last{};

private:
  const Panel &panel(Place place) const { return bodies[place[0]].edges[place[1]].panel; }

  /// Copies that are cut alike still share their integrals.
  static Panel between(const Panel &panel, Complex start, Complex end, const Body &body) {
    Panel result = panel.moved(start, end);
    result.translation_hash =
        Fingerprint(panel.translation_hash, start - body.shift, end - body.shift).value();
    return result;
  }

  static void cut(std::vector<Edge> &pieces, Edge edge, std::vector<Complex> points,
                  const Body &body) {
    const auto foot = [&](Complex z) { return edge.panel.foot(Position{z} - edge.panel.start()); };
    std::ranges::sort(points, {}, foot);
    const double gap = contact_gap(body.box) / 2;
    for (const Complex z : points)
      if (const auto [start, end] = ends_of(edge.panel);
          modulus(z - start) > gap && modulus(z - end) > gap) {
        const std::array<Panel, 2> parts = edge.panel.split(foot(z));
        pieces.emplace_back(edge).panel = between(parts[0], start, z, body);
        edge.panel = between(parts[1], z, end, body);
      }
    pieces.push_back(std::move(edge));
  }

  bool apply_cuts() {
    bool has_changed = false;
    for (auto next = cuts.begin(); next != cuts.end();) {
      const unsigned int b = next->first[0];
      std::vector<Edge> pieces;
      for (unsigned int e = 0; e < bodies[b].edges.size(); ++e)
        cut(pieces, bodies[b].edges[e],
            next != cuts.end() && next->first == Place{b, e} ? (next++)->second
                                                             : std::vector<Complex>(),
            bodies[b]);
      has_changed = has_changed || pieces.size() > bodies[b].edges.size();
      bodies[b].edges = std::move(pieces);
      bodies[b].update_boxes();
    }
    cuts.clear();
    return has_changed;
  }

  std::vector<Body> &bodies;
  const BoxTree &tree;
  std::map<Place, std::vector<Complex>> cuts;
};

} // namespace

bool coincide(const Panel &a, const Panel &b) {
  if (ends_of(a) != ends_of(b) && ends_of(a) != std::array{b.end().anchor, b.start().anchor})
    return false;
  // A panel that was cut from a longer one carries the rounding of that.
  const double gap = 4 * contact_gap(a.box()) + 1e-12 * a.length();
  return std::ranges::all_of(std::array{-0.7, -0.2, 0.4},
                             [&](double t) { return b.distance(a.at(t)) <= gap; });
}

std::optional<Meeting> cut_at_contacts(std::vector<Body> &bodies, const BoxTree &tree) {
  // Two polynomials of the usual degrees cross fewer times, unless they are nearly the same curve.
  constexpr int max_crossings = 12;
  Cutter cutter(bodies, tree);
  for (int round = 0; round < max_crossings; ++round) {
    cutter.merge_vertices();
    if (cutter.cut_at_vertices())
      cutter.merge_vertices();
    if (!cutter.cut_at_crossings())
      return {};
  }
  return cutter.last;
}

std::vector<Meeting> find_near_misses(const std::vector<Body> &bodies, const BoxTree &tree) {
  constexpr std::size_t enough = 10;
  const auto is_of_layers = [](const Body &body) {
    return body.role == Part::stratum || body.role == Part::ground;
  };
  std::vector<Meeting> misses;
  for_each_pair(bodies, tree, doubtful_gap, [&](Place a, Place b, double gap) {
    const Panel &first = bodies[a[0]].edges[a[1]].panel, &second = bodies[b[0]].edges[b[1]].panel;
    const std::array pair{a[0], b[0]};
    const std::array<Complex, 2> ends = ends_of(first), others = ends_of(second);
    if (misses.size() >= enough || bodies[a[0]].role == Part::guide ||
        bodies[b[0]].role == Part::guide ||
        (is_of_layers(bodies[a[0]]) && is_of_layers(bodies[b[0]])) ||
        std::ranges::count(misses, pair, &Meeting::bodies) > 0 ||
        std::ranges::find_first_of(ends, others) != ends.end())
      return;
    if (const std::optional<Complex> z = find_contact(first, second, gap))
      misses.push_back({pair, *z, first.distance({*z}) + second.distance({*z})});
  });
  return misses;
}

} // namespace layerwave::internal
