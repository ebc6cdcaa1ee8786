#include "geometry/curves.h"

#include "base/message.h"

namespace layerwave::internal {
namespace {

std::vector<Complex> distinct(const std::vector<Complex> &points, bool is_closed) {
  Box box;
  for (const Complex point : points)
    box.include(point);
  const auto are_one = [rounding = rounding_in(box)](Complex a, Complex b) {
    return modulus(a - b) <= rounding;
  };
  std::vector<Complex> kept = points;
  kept.erase(std::unique(kept.begin(), kept.end(), are_one), kept.end());
  while (is_closed && kept.size() > 1 && are_one(kept.back(), kept.front()))
    kept.pop_back();
  return kept;
}

/// Whether the end of `middle` lies on the way from the start of `first` to the end of `last`.
bool is_on_the_way(const Panel &first, const Panel &middle, const Panel &last, double rounding) {
  const Complex chord = last.end() - first.start(),
                step = (middle.end() - first.start()) * std::conj(chord);
  return std::abs(step.imag()) <= rounding * modulus(chord) && step.real() > 0 &&
         step.real() < std::norm(chord);
}

} // namespace

Curve without_collinear(const Curve &curve, bool is_closed) {
  const double rounding = rounding_in(bounding_box(curve));
  const std::size_t n = curve.size();
  const auto goes_on = [&](std::size_t i) {
    const Panel &before = curve[(i + n - 1) % n], &after = curve[i % n];
    return before.sag() == 0 && after.sag() == 0 && before.id == after.id &&
           is_on_the_way(before, before, after, rounding);
  };
  std::size_t start = 0;
  while (is_closed && start < n && goes_on(start))
    ++start;
  Curve joined;
  // Turns below rounding may add up along a run, which is then halved.
  const auto join = [&](const auto &self, std::size_t begin, std::size_t end) -> void {
    const Panel &first = curve[begin % n], &last = curve[(end - 1) % n];
    for (std::size_t i = begin; i + 1 < end; ++i)
      if (!is_on_the_way(first, curve[i % n], last, rounding)) {
        self(self, begin, (begin + end) / 2);
        return self(self, (begin + end) / 2, end);
      }
    joined.push_back(first.moved(first.start().anchor, last.end().anchor));
  };
  for (std::size_t begin = start, end = begin + 1; begin < start + n; ++end)
    if (end == start + n || !goes_on(end)) {
      join(join, begin, end);
      begin = end;
    }
  return joined;
}

Curve polyline(const std::vector<Complex> &points, bool is_closed) {
  const std::vector<Complex> z = distinct(points, is_closed);
  Curve sides;
  for (std::size_t i = 0; z.size() > 1 && i + (is_closed ? 0 : 1) < z.size(); ++i)
    sides.emplace_back(Position{z[i]}, Position{z[(i + 1) % z.size()]});
  return without_collinear(sides, is_closed);
}

// The second derivatives M obey h₋M₋ + 2(h₋ + h₊)M + h₊M₊ = 6(slope₊ - slope₋). The diagonal is
// twice the rest of its row, so each Gauss-Seidel sweep gains at least a bit.
Curve spline(const std::vector<Complex> &points, bool is_closed) {
  const std::vector<Complex> z = distinct(points, is_closed);
  const std::size_t n = z.size();
  if (n < 3)
    return polyline(z, is_closed);
  std::vector<double> h(n);
  for (std::size_t i = 0; i < n; ++i)
    h[i] = modulus(z[(i + 1) % n] - z[i]);
  std::vector<Complex> m(n);
  for (int sweep = 0; sweep < 60; ++sweep) {
    for (std::size_t i = is_closed ? 0 : 1; i + (is_closed ? 0 : 1) < n; ++i) {
      const std::size_t before = (i + n - 1) % n, after = (i + 1) % n;
      m[i] = (6. * ((z[after] - z[i]) / h[i] - (z[i] - z[before]) / h[before]) -
              h[before] * m[before] - h[i] * m[after]) /
             (2 * (h[before] + h[i]));
    }
    if (!is_closed) {
      m[0] = m[1];
      m[n - 1] = m[n - 2];
    }
  }
  Curve pieces;
  for (std::size_t i = 0; i + (is_closed ? 0 : 1) < n; ++i) {
    const std::size_t next = (i + 1) % n;
    const double square = h[i] * h[i] / 4;
    append_gentle(pieces,
                  {{z[i]},
                   {z[next]},
                   {0, 0, square * (m[i] + m[next]) / 4., square * (m[next] - m[i]) / 12.}});
  }
  return pieces;
}

Curve with_round_corners(const Curve &polygon, double radius) {
  const std::size_t n = polygon.size();
  const auto heading = [&](std::size_t i) {
    return (polygon[i % n].end() - polygon[i % n].start()) / polygon[i % n].length();
  };
  // At the start of side i: the turn, and how much of either side the arc takes.
  const auto turn = [&](std::size_t i) { return std::arg(heading(i) / heading(i + n - 1)); };
  const auto taken = [&](std::size_t i) { return radius * std::tan(std::abs(turn(i)) / 2); };
  const double rounding = 16 * rounding_in(bounding_box(polygon));
  Curve curve;
  for (std::size_t i = 0; i < n; ++i) {
    const Panel &side = polygon[i];
    const double left = side.length() - taken(i) - taken(i + 1);
    if (left < -rounding)
      throw InputError(message("the corner radius is too large for the side from ",
                               describe(side.start().anchor), " to ", describe(side.end().anchor),
                               "; at most ", radius * side.length() / (side.length() - left),
                               " fits"));
    const Complex end = side.start().anchor + taken(i) * heading(i);
    const Complex outward = (turn(i) > 0 ? -radius : radius) * imaginary_unit * heading(i);
    if (radius * std::abs(turn(i)) > 1e3 * rounding)
      std::ranges::copy(
          fit_curve([&](double t) { return outward * (std::polar(1., t * turn(i)) - 1.); }, -1, 0,
                    end),
          std::back_inserter(curve));
    if (left > rounding)
      curve.emplace_back(Position{end}, Position{end + left * heading(i)});
  }
  // Ends that miss each other by a dropped arc or side are joined.
  for (std::size_t i = 0; i < curve.size(); ++i)
    curve[i] =
        curve[i].moved(curve[i].start().anchor, curve[(i + 1) % curve.size()].start().anchor);
  return curve;
}

} // namespace layerwave::internal
