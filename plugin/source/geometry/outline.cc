#include "geometry/outline.h"

#include "base/message.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// Of the Chebyshev interpolant on one interval.
constexpr unsigned int degree = 32;
/// Ends the fit of a noisy or fractal curve.
constexpr std::size_t max_pieces = 100000;

/// The adaptive fit. `noise` is the rounding of a coordinate, from 65 points of the curve. Its
/// multiples below are empirical margins for the rounding in the caller's function.
class CurveFit {
public:
  CurveFit(const std::function<Complex(double)> &function, double begin, double end)
      : point(function), span(end - begin) {
    Box box;
    for (int i = 0; i <= 64; ++i)
      box = box.merged(Box(checked(begin + span * i / 64)));
    if (!(box.size() > 1e3 * epsilon * box.magnitude()))
      throw InputError("the curve has no extent");
    noise = epsilon * std::max(box.magnitude(), box.size());
    fit(begin, end);
  }

  Curve pieces;

private:
  Complex checked(double t) const {
    const Complex z = point(t);
    if (!(std::abs(z) <= 1e50))
      throw InputError(message("the curve is not finite at t = ", t));
    return z;
  }

  /// The panel on that interval, if one follows the curve to rounding.
  std::optional<Panel> resolved(double begin, double end) const {
    const auto local = [&](double s) {
      return checked(s == 1 ? end : begin + (end - begin) * (s + 1) / 2);
    };
    const auto [panel, tail] = fit_panel(local, noise / 2);
    // The parameter is rounded too, which moves a point by ε|t| times the speed.
    const double allowed = 2 * noise + 4 * epsilon * std::max(std::abs(begin), std::abs(end)) *
                                           std::min(panel.length() / (end - begin), 1e20 * noise);
    // One arbitrary point off the grid guards against aliasing.
    if (tail > allowed || modulus(panel.at(0.123) - Position{local(0.123)}) > 100 * allowed)
      return {};
    return panel;
  }

  /// Where to divide an unresolved interval. It follows the failure into ever smaller halves. If
  /// that lasts more than 12 levels, an empirical number, and is not at an end, it is a corner,
  /// which bisection locates. Otherwise the answer is the midpoint.
  double division_point(double begin, double end) const {
    double left = begin, right = end;
    int depth = 0;
    for (; right - left > 4 * epsilon * span; ++depth) {
      // The middle half catches a corner at, or very near, the midpoint.
      const double quarter = (right - left) / 4;
      int first = 0;
      while (first < 3 && resolved(left + first * quarter, left + (first + 2) * quarter))
        ++first;
      if (first == 3)
        break;
      left += first * quarter;
      right = left + 2 * quarter;
    }
    const double margin = 64 * (right - left);
    if (depth <= 12 || left - begin < margin || end - right < margin)
      return (begin + end) / 2;
    // A fit feels a corner far more at its end than inside. Each side's fit reaches just beyond it.
    return (furthest(left - margin / 2, left, right) + furthest(right + margin / 2, right, left)) /
           2;
  }

  /// The last parameter on the way from `good` to `bad` up to which the curve from `anchor` is
  /// smooth.
  double furthest(double anchor, double good, double bad) const {
    while (std::abs(bad - good) > 2 * epsilon * span) {
      const double middle = (good + bad) / 2;
      if (middle == good || middle == bad)
        break;
      (resolved(std::min(anchor, middle), std::max(anchor, middle)) ? good : bad) = middle;
    }
    return good;
  }

  void fit(double begin, double end) {
    if (const std::optional<Panel> panel = resolved(begin, end)) {
      // A curve may rest for a while.
      if (panel->length() > 100 * noise)
        pieces.push_back(*panel);
      return;
    }
    // Corners have been cut out, so what 30 halvings do not resolve is not smooth.
    if (end - begin < 1e-9 * span || pieces.size() > max_pieces)
      throw InputError(message("the curve jumps, or is not piecewise smooth, near t = ", begin));
    const double middle = division_point(begin, end);
    fit(begin, middle);
    fit(middle, end);
  }

  const std::function<Complex(double)> &point;
  double span, noise = 0;
};

/// ½ ∮ (z - z₀)·n ds: positive for a counter-clockwise loop.
double signed_area(const Curve &loop) {
  double area = 0;
  for (const Panel &panel : loop) {
    const Nodes nodes(panel, n_fine_nodes);
    const Complex start = panel.start() - loop[0].start();
    for (unsigned int j = 0; j < nodes.size(); ++j)
      area += nodes.weight(j) * dot(start + nodes.displacement[j], nodes.normal[j]) / 2;
  }
  return area;
}

double distance_to_segment(Complex z, Complex from, Complex to) {
  const Complex side = to - from;
  const double along = side == 0. ? 0 : std::clamp(dot(z - from, side) / dot(side, side), 0., 1.);
  return modulus(z - from - along * side);
}

double distance_between_chords(const Panel &a, const Panel &b) {
  const Complex p = a.end() - a.start(), q = b.start() - a.start(), r = b.end() - a.start();
  const auto cross = [](Complex u, Complex v) { return (std::conj(u) * v).imag(); };
  const double least = std::min({distance_to_segment(q, 0, p), distance_to_segment(r, 0, p),
                                 distance_to_segment(0, q, r), distance_to_segment(p, q, r)});
  // For chords in line, rounding alone decides the signs.
  const double margin = 8 * epsilon * (std::norm(p) + std::norm(q) + std::norm(r));
  const auto opposite = [margin](double u, double v) {
    return std::min(u, v) < -margin && std::max(u, v) > margin;
  };
  return opposite(cross(p, q), cross(p, r)) && opposite(cross(r - q, -q), cross(r - q, p - q))
             ? 0
             : least;
}

/// The contact of a panel with the next, away from the vertex between them. The far half of each is
/// tested against the other, and then the near halves in turn: that many times, or down to 1000
/// gaps, below which the two sides of a sharp corner would count as touching.
std::optional<Complex> find_contact_with_next(Panel a, Panel b, double gap, int n_halvings) {
  for (int level = 0; level < n_halvings; ++level) {
    const std::array<Panel, 2> before = a.split(0, Panel::Vertex::from_end);
    const std::array<Panel, 2> after = b.split(0, Panel::Vertex::from_start);
    if (std::min(before[1].length(), after[0].length()) < 1e3 * gap)
      break;
    for (const auto &contact : {find_contact(before[0], b, gap), find_contact(a, after[1], gap)})
      if (contact)
        return contact;
    a = before[1];
    b = after[0];
  }
  return {};
}

} // namespace

// The limit on the depth ends this at a cusp.
void append_gentle(Curve &pieces, const Panel &panel, int depth) {
  if (depth > 20 || 3 * panel.sag() < modulus(panel.end() - panel.start()))
    return pieces.push_back(panel);
  for (const Panel &half : panel.split())
    append_gentle(pieces, half, depth + 1);
}

Curve reversed(const Curve &curve) {
  Curve turned;
  turned.reserve(curve.size());
  for (std::size_t i = curve.size(); i-- > 0;)
    turned.push_back(curve[i].reversed());
  return turned;
}

std::string describe(Complex point) {
  return message(std::setprecision(6), '(', point.real(), ", ", point.imag(), ')');
}

std::pair<Panel, double> fit_panel(const std::function<Complex(double)> &point, double noise) {
  static const std::array<double, 2 *degree> cosine = [] {
    std::array<double, 2 * degree> table{};
    for (unsigned int j = 0; j < table.size(); ++j)
      table[j] = double(std::cos(std::numbers::pi_v<long double> * j / degree));
    return table;
  }();
  std::array<Complex, degree + 1> values;
  for (unsigned int j = 0; j <= degree; ++j)
    values[j] = point(cosine[j]);
  std::vector<Complex> chebyshev(degree + 1);
  double tail = 0;
  for (unsigned int n = 0; n <= degree; ++n) {
    for (unsigned int j = 0; j <= degree; ++j)
      chebyshev[n] += (values[j] - values[degree / 2]) * cosine[n * j % (2 * degree)] /
                      (j % degree == 0 ? 2. : 1.);
    chebyshev[n] *= (n % degree == 0 ? 1. : 2.) / degree;
    // With this decay, the monomials are as well conditioned as the Chebyshev polynomials.
    if (n + 8 > degree)
      tail = std::max(tail, std::abs(chebyshev[n]));
  }
  while (chebyshev.size() > 2 && std::abs(chebyshev.back()) <= std::max(noise, 2 * tail))
    chebyshev.pop_back();

  // To monomials by Tₙ₊₁ = 2tTₙ - Tₙ₋₁, from T₋₁ = t and T₀ = 1.
  std::vector<Complex> monomials(chebyshev.size());
  std::array<double, degree + 2> previous{0, 1}, current{1};
  for (std::size_t n = 0; n < chebyshev.size(); ++n) {
    for (std::size_t m = 0; m <= n; ++m)
      monomials[m] += current[m] * chebyshev[n];
    for (std::size_t m = 0; m <= n + 1; ++m)
      previous[m] = (m > 0 ? 2 * current[m - 1] : 0) - previous[m];
    std::swap(previous, current);
  }
  return {Panel({values[degree]}, {values[0]}, std::move(monomials)), tail};
}

Curve fit_curve(const std::function<Complex(double)> &point, double begin, double end,
                Complex origin) {
  Curve pieces;
  for (const Panel &piece : CurveFit(point, begin, end).pieces)
    append_gentle(pieces, piece.moved(piece.start().anchor + origin, piece.end().anchor + origin));
  return pieces;
}

Box bounding_box(const Curve &curve) {
  Box box;
  for (const Panel &panel : curve)
    box = box.merged(panel.box());
  return box;
}

Box sampled_box(const Curve &curve, Complex offset) {
  Box box;
  for (const Panel &panel : curve)
    for (int n = panel.sag() == 0 ? 1 : 128, i = 0; i <= n; ++i)
      box.include(panel.at(2. * i / n - 1).rounded() + offset);
  return box;
}

double rounding_in(const Box &box) {
  return 16 * epsilon * std::max(box.magnitude(), box.size());
}

bool ends_meet(Complex end, Complex next, const Box &box) {
  return modulus(end - next) <= 1e-12 * box.size() + 100 * rounding_in(box);
}

Outline make_outline(std::vector<Curve> loops, std::vector<bool> *turned) {
  if (loops.empty())
    throw InputError("the shape has no curve");
  std::vector<Box> boxes;
  for (Curve &loop : loops) {
    if (loop.empty())
      throw InputError("a curve has no extent");
    const Box &box = boxes.emplace_back(bounding_box(loop));
    for (std::size_t i = 0; i < loop.size(); ++i) {
      const Complex end = loop[i].end().anchor, next = loop[(i + 1) % loop.size()].start().anchor;
      if (!ends_meet(end, next, box))
        throw InputError(message("the curve is open: it stops at (", end.real(), ", ", end.imag(),
                                 ") and goes on from (", next.real(), ", ", next.imag(), ")"));
      loop[i] = loop[i].moved(loop[i].start().anchor, next);
    }
  }
  const BoxTree tree(boxes);
  for (std::size_t i = 0; i < loops.size(); ++i) {
    const Position point = loops[i][0].at(0);
    bool is_hole = false;
    for (const unsigned int other : tree.meeting(Box(point.rounded())))
      for (const Panel &panel : loops[other])
        is_hole = is_hole != (other != i && crosses_ray(panel, point));
    const bool turn = (signed_area(loops[i]) > 0) == is_hole;
    if (turned != nullptr)
      turned->push_back(turn);
    if (turn)
      loops[i] = reversed(loops[i]);
  }
  return {std::move(loops)};
}

bool crosses_ray(const Panel &panel, const Position &point, bool level_is_below) {
  const Complex from = panel.start() - point, to = panel.end() - point;
  // The ends of a piece are rounded as their offsets are. Below that, every piece would hold a
  // point that is on the curve.
  const double rounding = epsilon * (panel.length() + modulus(panel.start().offset));
  if (panel.sag() > rounding && distance_to_segment(0, from, to) <= panel.sag()) {
    const std::array<Panel, 2> halves = panel.split(0, Panel::Vertex::from_start);
    return crosses_ray(halves[0], point, level_is_below) !=
           crosses_ray(halves[1], point, level_is_below);
  }
  const auto is_above = [&](Complex z) { return level_is_below ? z.imag() > 0 : z.imag() >= 0; };
  return is_above(from) != is_above(to) && ((std::conj(from) * to).imag() > 0) == is_above(to);
}

std::optional<Complex> find_contact(const Panel &a, const Panel &b, double gap) {
  if (distance_between_chords(a, b) - a.sag() - b.sag() > gap)
    return {};
  if (a.sag() + b.sag() <= gap) {
    // Two straight pieces: the distance from one is convex along the other. A ternary search
    // finds its minimum, and (2/3)⁹⁰ is below ε.
    double left = -1, right = 1;
    for (int step = 0; step < 90; ++step) {
      const double third = (right - left) / 3;
      if (b.distance(a.at(left + third)) < b.distance(a.at(right - third)))
        right -= third;
      else
        left += third;
    }
    return a.at(left).rounded();
  }
  if (a.sag() < b.sag())
    return find_contact(b, a, gap);
  for (const Panel &half : a.split(0, Panel::Vertex::from_start))
    if (const std::optional<Complex> contact = find_contact(half, b, gap))
      return contact;
  return {};
}

std::optional<Complex> find_other_contact(const Panel &a, const Panel &b, double gap,
                                          int n_halvings) {
  const auto is_shared = [&](const Position &end) {
    return end.anchor == b.start().anchor || end.anchor == b.end().anchor;
  };
  const bool at_start = is_shared(a.start()), at_end = is_shared(a.end());
  if (at_start && at_end) {
    const std::array<Panel, 2> halves = a.split();
    const std::optional<Complex> first = find_other_contact(halves[0], b, gap, n_halvings);
    return first ? first : find_other_contact(halves[1], b, gap, n_halvings);
  }
  if (!at_start && !at_end)
    return find_contact(a, b, gap);
  const Panel before = at_end ? a : a.reversed();
  return find_contact_with_next(before, b.start().anchor == before.end().anchor ? b : b.reversed(),
                                gap, n_halvings);
}

std::optional<Complex> find_self_contact(const std::vector<Curve> &curves, bool may_meet) {
  std::vector<const Panel *> panels;
  std::vector<std::size_t> next;
  Box all;
  for (const Curve &loop : curves) {
    const std::size_t first = panels.size();
    for (std::size_t i = 0; i < loop.size(); ++i) {
      panels.push_back(&loop[i]);
      next.push_back(first + (i + 1) % loop.size());
    }
    all = all.merged(bounding_box(loop));
  }
  const double gap = 4 * rounding_in(all);
  std::vector<Box> boxes;
  boxes.reserve(panels.size());
  for (const Panel *panel : panels)
    boxes.push_back(panel->box().grown(gap));
  const BoxTree tree(boxes);
  for (std::size_t i = 0; i < panels.size(); ++i)
    for (const unsigned int j : tree.meeting(boxes[i])) {
      if (i >= j)
        continue;
      if (const std::optional<Complex> contact =
              may_meet || next[i] == j || next[j] == i
                  ? find_other_contact(*panels[i], *panels[j], gap, 4)
                  : find_contact(*panels[i], *panels[j], gap))
        return contact;
    }
  return {};
}

} // namespace layerwave::internal
