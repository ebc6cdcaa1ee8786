#include "search/cubature.h"

#include "special/gauss_legendre.h"

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/roots.hpp>

namespace layerwave::internal {
namespace {

constexpr std::size_t max_points = 1'000'000;

/// A part of an edge along which x only rises, or only falls.
struct Arc {
  double x(double t) const { return panel->at(t).rounded().real() + shift; }

  const Panel *panel;
  double from, to, shift;
};

class Drawing {
public:
  Drawing(std::span<const Layout *const> layouts, const Box &whole) : box(whole) {
    for (const Layout *layout : layouts) {
      for (unsigned int j = 0; j < layout->medium().n_layers(); ++j)
        levels.insert(levels.end(), {layout->medium().top(j), layout->medium().bottom(j)});
      const double period = layout->geometry->lattice.period;
      for (const Edge &edge : layout->geometry->edges) {
        core = core.merged(edge.panel.box());
        for (const Material &side :
             {layout->behind(edge), layout->material_in(edge.outside, edge.layer)}) {
          steepest = std::max(steepest, std::abs(side.wavenumber));
          fastest = std::max(fastest, side.wavenumber.real());
        }
        for (int cell = period > 0 ? -1 : 0; cell <= (period > 0 ? 1 : 0); ++cell)
          add(edge, cell * period);
      }
    }
    steepest = std::max(steepest, 4 / core.size());
  }

  using Nodes = std::vector<std::pair<double, double>>;
  Nodes across(unsigned int order) const {
    return rule(turns, {box.left, box.right}, {core.left, core.right}, order);
  }

  Nodes up(double x, unsigned int order) const {
    std::vector<double> heights = levels;
    // Beside a corner the field changes quickly at its height.
    for (const Complex corner : corners)
      if (std::abs(corner.real() - x) * steepest < 2)
        heights.push_back(corner.imag());
    heights.insert(heights.end(), {core.bottom, core.top});
    for (const Arc &arc : arcs)
      if ((arc.x(arc.from) < x) != (arc.x(arc.to) < x)) {
        const auto root =
            boost::math::tools::bisect([&](double t) { return arc.x(t) - x; }, arc.from, arc.to,
                                       [](double a, double b) { return b - a < 1e-10; });
        heights.push_back(arc.panel->at(root.first).rounded().imag());
      }
    return rule(heights, {box.bottom, box.top}, {core.bottom, core.top}, order);
  }

private:
  void add(const Edge &edge, double shift) {
    Arc arc{&edge.panel, -1, 1, shift};
    for (const unsigned int side : {0, 1})
      if (edge.at_corner[side] || std::abs(edge.heading(side).real()) < 1e-6) {
        turns.push_back(arc.x(2. * side - 1));
        if (edge.at_corner[side])
          corners.push_back(edge.point(side).rounded() + shift);
      }
    constexpr double step = 1. / 16;
    for (int i = -16; i < 16 && edge.panel.sag() > 0; ++i)
      if (const double rise = edge.panel.normal(i * step).imag();
          rise * edge.panel.normal((i + 1) * step).imag() < 0) {
        // The normal points to the right of the way, so x falls where it points up.
        const auto height = [&](double t) { return std::copysign(1., rise) * arc.x(t); };
        const double t =
            boost::math::tools::brent_find_minima(height, i * step, (i + 1) * step, 26).first;
        turns.push_back(arc.x(t));
        arcs.push_back({arc.panel, std::exchange(arc.from, t), t, shift});
      }
    arcs.push_back(arc);
  }

  /// Pieces grow fourfold from each break. Among the obstacles they span at most a wavelength.
  Nodes rule(std::vector<double> breaks, std::array<double, 2> ends, std::array<double, 2> inner,
             unsigned int order) const {
    std::erase_if(breaks, [&](double s) { return !(s > ends[0] && s < ends[1]); });
    breaks.insert(breaks.end(), ends.begin(), ends.end());
    std::ranges::sort(breaks);
    const GaussLegendre &gauss = gauss_legendre(order);
    Nodes nodes;
    // From a break, the variable t² makes a root smooth.
    const auto grow = [&](double from, double way) {
      const double middle = from + way / 2, whole = std::abs(way),
                   longest = middle > inner[0] && middle < inner[1] && fastest > 0
                                 ? 2 * pi / fastest
                                 : infinity;
      double done = 0, length = 2 / steepest;
      for (bool is_last = whole == 0; !is_last;) {
        is_last = done + 1.5 * length > whole;
        length = is_last ? whole - done : length;
        for (unsigned int q = 0; q < order; ++q) {
          const double t = (1 + gauss.nodes[q]) / 2;
          nodes.emplace_back(from + std::copysign(done + length * (done == 0 ? t * t : t), way),
                             length * gauss.weights[q] * (done == 0 ? t : 0.5));
        }
        done += length;
        length = std::min(4 * length, longest);
      }
    };
    for (std::size_t i = 0; i + 1 < breaks.size(); ++i) {
      const double gap = breaks[i + 1] - breaks[i];
      if (gap < 1e-7 * core.size())
        continue;
      const double share = breaks[i] == ends[0] ? 0 : breaks[i + 1] == ends[1] ? 1 : 0.5;
      grow(breaks[i], share * gap);
      grow(breaks[i + 1], (share - 1) * gap);
    }
    return nodes;
  }

  Box box, core;
  double steepest = 0, fastest = 0;
  std::vector<Arc> arcs;
  std::vector<double> turns, levels;
  std::vector<Complex> corners;
};

} // namespace

Cubature::Cubature(std::span<const Layout *const> layouts, const Box &box, unsigned int order) {
  const Drawing drawing(layouts, box);
  for (const auto &[x, width] : drawing.across(order)) {
    for (const auto &[y, height] : drawing.up(x, order)) {
      points.emplace_back(x, y, 0);
      weights.push_back(width * height);
    }
    if (points.size() > max_points) {
      points.clear();
      weights.clear();
      return;
    }
  }
}

} // namespace layerwave::internal
