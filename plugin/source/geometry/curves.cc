#include "geometry/curves.h"

#include "base/message.h"

#include <numeric>
#include <set>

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

// A cut is a side that comes again the other way. Cuts nest like parentheses, and what lies between
// a cut and its return is a loop.
std::vector<std::vector<Complex>> without_cuts(const std::vector<Complex> &points) {
  const std::vector<Complex> given = distinct(points, true);
  const std::vector<Box> boxes(given.begin(), given.end());
  const double rounding =
      16 * rounding_in(std::reduce(boxes.begin(), boxes.end(), Box(), std::mem_fn(&Box::merged)));
  const BoxTree tree(boxes);
  // Each vertex goes by the first at its place, and is also put into every side that it lies on.
  const auto first_at = [&](std::size_t i) { return tree.meeting(boxes[i].grown(rounding))[0]; };
  std::vector<unsigned int> path;
  for (std::size_t i = 0; i < given.size(); ++i) {
    const Panel side({given[i]}, {given[(i + 1) % given.size()]});
    std::vector<unsigned int> on = tree.meeting(side.box().grown(rounding));
    std::erase_if(on, [&](unsigned int j) { return side.distance({given[j]}) > rounding; });
    std::ranges::sort(on, {}, [&](unsigned int j) { return std::norm(given[j] - given[i]); });
    for (const unsigned int j : on)
      if (path.empty() || path.back() != first_at(j))
        path.push_back(first_at(j));
  }
  std::vector<std::vector<Complex>> loops;
  std::vector<std::array<unsigned int, 2>> open;
  std::set<std::array<unsigned int, 2>> known;
  const auto close_from = [&](auto first) {
    std::vector<Complex> loop;
    std::transform(first, open.end(), std::back_inserter(loop),
                   [&](const auto &side) { return given[side[0]]; });
    if (!loop.empty())
      loops.push_back(std::move(loop));
  };
  for (std::size_t i = 0, n = path.size() - 1; i < n && !path.empty(); ++i) {
    // A spike leads to no hole, and stays the fault that it is.
    if (path[(i + 2) % n] == path[i])
      return {points};
    const std::array side{path[i], path[i + 1]}, back{path[i + 1], path[i]};
    const auto cut = known.contains(back) ? std::ranges::find(open, back) : open.end();
    if (cut == open.end()) {
      known.insert(open.emplace_back(side));
      continue;
    }
    close_from(cut + 1);
    open.erase(cut, open.end());
  }
  if (loops.empty())
    return {points};
  close_from(open.begin());
  return loops;
}

Curve with_round_corners(const Curve &sides, bool is_closed,
                         const std::function<double(Complex)> &radius_at) {
  const std::size_t n = sides.size();
  const auto heading = [&](std::size_t i) {
    return (sides[i % n].end() - sides[i % n].start()) / sides[i % n].length();
  };
  // At the start of side i: the turn, and how much of either side the arc takes.
  const auto turn = [&](std::size_t i) {
    return is_closed || i % n != 0 ? std::arg(heading(i) / heading(i + n - 1)) : 0;
  };
  const auto radius = [&](std::size_t i) { return radius_at(sides[i % n].start().anchor); };
  const auto taken = [&](std::size_t i) { return radius(i) * std::tan(std::abs(turn(i)) / 2); };
  const double rounding = 16 * rounding_in(bounding_box(sides));
  Curve curve;
  for (std::size_t i = 0; i < n; ++i) {
    const Panel &side = sides[i];
    const double left = side.length() - taken(i) - taken(i + 1);
    if (left < -rounding)
      throw InputError(message(
          "the corner radius is too large for the side from ", describe(side.start().anchor),
          " to ", describe(side.end().anchor), "; at most ",
          std::max(radius(i), radius(i + 1)) * side.length() / (side.length() - left), " fits"));
    const Complex end = side.start().anchor + taken(i) * heading(i);
    const double angle = turn(i);
    const Complex outward = (angle > 0 ? -1 : 1) * radius(i) * imaginary_unit * heading(i);
    if (radius(i) * std::abs(angle) > 1e3 * rounding)
      std::ranges::copy(
          fit_curve([&](double t) { return outward * (std::polar(1., t * angle) - 1.); }, -1, 0,
                    end),
          std::back_inserter(curve));
    if (left > rounding)
      curve.emplace_back(Position{end}, Position{end + left * heading(i)});
  }
  // Ends that miss each other by a dropped arc or side are joined.
  if (!is_closed)
    curve[0] = curve[0].moved(sides[0].start().anchor, curve[0].end().anchor);
  for (std::size_t i = 0; i < curve.size(); ++i)
    curve[i] =
        curve[i].moved(curve[i].start().anchor, !is_closed && i + 1 == curve.size()
                                                    ? sides.back().end().anchor
                                                    : curve[(i + 1) % curve.size()].start().anchor);
  return curve;
}

} // namespace layerwave::internal
