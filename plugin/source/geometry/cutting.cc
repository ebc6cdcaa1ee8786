#include "geometry/cutting.h"

#include <boost/math/tools/roots.hpp>

namespace layerwave::internal {
namespace {

template <typename Function>
double bisect(const Function &f, double left, double right) {
  const auto is_done = [](double a, double b) { return b - a < epsilon; };
  return boost::math::tools::bisect(f, left, right, is_done).first;
}

Curve cut_at(const Curve &loop, double level, double rounding) {
  const auto snapped = [&](const Position &vertex) {
    return std::abs(vertex.anchor.imag() - level) <= rounding ? Complex(vertex.anchor.real(), level)
                                                              : vertex.anchor;
  };
  Curve pieces;
  for (const Panel &original : loop) {
    Panel panel = original.moved(snapped(original.start()), snapped(original.end()));
    const Box box = panel.box().grown(rounding);
    if (level < box.bottom || level > box.top) {
      pieces.push_back(panel);
      continue;
    }
    double bulge = 0;
    for (const Complex coefficient : panel.monomials())
      bulge += std::abs(coefficient.imag());
    if (panel.start().anchor.imag() == level && panel.end().anchor.imag() == level &&
        bulge <= 4 * rounding) {
      pieces.emplace_back(panel.start(), panel.end()).id = panel.id;
      continue;
    }
    double done = -1;
    for (const double t : meetings(panel, level, rounding)) {
      const std::array<Panel, 2> parts = panel.split(2 * (t - done) / (1 - done) - 1);
      const Complex vertex(parts[0].end().anchor.real(), level);
      pieces.push_back(parts[0].moved(parts[0].start().anchor, vertex));
      panel = parts[1].moved(vertex, parts[1].end().anchor);
      done = t;
    }
    pieces.push_back(panel);
  }
  return pieces;
}

/// The panel, continued over a sliver that follows it, if the two are one curve.
std::optional<Panel> continued(const Panel &panel, const Panel &sliver, double rounding) {
  // A polynomial can be trusted this far beyond its interval.
  constexpr double max_extension = 1. / 20;
  if (sliver.length() > max_extension * panel.length() || sliver.id != panel.id)
    return {};
  double end = 1;
  for (const double along : {0., 1.}) {
    const std::optional<Complex> t = panel.preimage(sliver.at(along) - panel.start());
    if (!t || t->real() < 1 - 1e-13 || std::abs(t->imag()) * panel.length() > rounding)
      return {};
    end = t->real();
  }
  return panel.split(end)[0].moved(panel.start().anchor, sliver.end().anchor);
}

/// A cut beside a vertex of no meaning leaves a sliver, toward which the mesh would be graded.
void absorb_slivers(Curve &loop, bool is_closed, const std::vector<double> &levels,
                    double rounding) {
  for (std::size_t i = 0; i + (is_closed ? 0 : 1) < loop.size() && loop.size() > 2; ++i) {
    const std::size_t next = (i + 1) % loop.size();
    if (std::count(levels.begin(), levels.end(), loop[i].end().anchor.imag()) > 0)
      continue;
    if (const auto forward = continued(loop[i], loop[next], rounding))
      loop[i] = *forward;
    else if (const auto backward = continued(loop[next].reversed(), loop[i].reversed(), rounding))
      loop[i] = backward->reversed();
    else
      continue;
    loop.erase(loop.begin() + next);
  }
}

double curvature(const Panel &panel, double t) {
  const std::vector<Complex> &p = panel.monomials();
  Complex acceleration = 0;
  for (std::size_t n = p.size() - 1; n > 1; --n)
    acceleration = acceleration * t + double(n * (n - 1)) * p[n];
  const Complex velocity = panel.velocity(t);
  return (acceleration / velocity).imag() / modulus(velocity);
}

} // namespace

std::vector<double> meetings(const Panel &panel, double level, double rounding) {
  const auto height = [&](double t) {
    return (panel.start().anchor.imag() - level) + panel.displacement(t).imag();
  };
  const auto slope = [&](double t) { return panel.velocity(t).imag(); };
  constexpr int n_samples = 64;
  std::vector<double> extremes{-1};
  for (int i = 0; i < n_samples; ++i) {
    const double left = 2. * i / n_samples - 1, right = 2. * (i + 1) / n_samples - 1;
    if ((slope(left) < 0) != (slope(right) < 0))
      extremes.push_back(bisect(slope, left, right));
  }
  extremes.push_back(1);
  const auto side = [&](std::size_t i) {
    const double h = height(extremes[i]);
    return std::abs(h) <= rounding ? 0 : h > 0 ? 1 : -1;
  };
  std::vector<double> found;
  for (std::size_t i = 1; i < extremes.size(); ++i)
    if (side(i - 1) * side(i) < 0)
      found.push_back(bisect(height, extremes[i - 1], extremes[i]));
    else if (i + 1 < extremes.size() && side(i) == 0 && side(i - 1) != 0 && side(i + 1) != 0)
      found.push_back(extremes[i]);
  return found;
}

bool is_broken(const Panel &before, const Panel &after, double least_kink) {
  const double length = std::min(before.length(), after.length());
  const double noise = std::max(rounding_in(before.box()), 4 * before.snap_step) / length;
  const double kink = std::abs(std::arg(after.velocity(-1) / before.velocity(1)));
  const double bend = std::abs(curvature(after, -1) - curvature(before, 1)) * length;
  // A second derivative at the end of a fit carries 1e5 times the rounding of its values, and a
  // jump in the curvature disturbs the field about 1e3 times less than a kink of its size.
  return !(kink <= least_kink + noise && bend <= 1e3 * least_kink + 1e5 * noise);
}

double middle_height(const Panel &panel) {
  const auto [low, high] = std::minmax(
      {panel.start().anchor.imag(), panel.at(0).rounded().imag(), panel.end().anchor.imag()});
  return (low + high) / 2;
}

std::vector<Edge> cut_outline(const Part &part, double lift, double snap_step, const Strata &strata,
                              const std::array<bool, 2> &bare) {
  std::vector<Edge> edges;
  unsigned int n_curves = 0;
  for (Curve loop : part.outline->loops) {
    const Box original = bounding_box(loop);
    for (Panel &panel : loop)
      panel = panel.moved(panel.start().anchor + Complex(0, lift),
                          panel.end().anchor + Complex(0, lift));
    const Box box = bounding_box(loop);
    const double rounding = std::max(rounding_in(original), rounding_in(box));
    std::vector<double> levels;
    for (unsigned int boundary = 0; boundary <= strata.n_layers(); ++boundary)
      if (const double level = strata.top(boundary); !part.moved_levels.contains(boundary) &&
                                                     level >= box.bottom - rounding &&
                                                     level <= box.top + rounding) {
        levels.push_back(level);
        loop = cut_at(loop, level, rounding);
      }
    const bool is_closed = part.outline->kind == Outline::region;
    if (part.role != Part::stratum && part.role != Part::ground)
      absorb_slivers(loop, is_closed, levels, rounding);

    const auto is_cut_away = [&](const Panel &panel) {
      const double y = middle_height(panel);
      // A screen may lie along a wall.
      const auto is_beyond = [=](double depth) { return is_closed ? depth >= 0 : depth > 0; };
      return (bare[0] && is_beyond(y - strata.top(0))) ||
             (bare[1] && is_beyond(strata.top(strata.n_layers()) - y));
    };
    // A curve that a wall cuts must not go by two numbers where the loop starts.
    if (is_closed)
      std::rotate(loop.begin(), std::ranges::find_if(loop, is_cut_away), loop.end());
    const auto on_grid = [snap_step](const Position &vertex) {
      return Complex(snapped_to(vertex.anchor.real(), snap_step), vertex.anchor.imag());
    };
    for (Panel &panel : loop) {
      panel.snap_step = snap_step;
      if (is_cut_away(panel))
        ++n_curves;
      else
        edges.emplace_back(Edge{panel.moved(on_grid(panel.start()), on_grid(panel.end()))}).curve =
            n_curves;
    }
    ++n_curves;
  }
  return edges;
}

} // namespace layerwave::internal
