#include "fmm/long_waves.h"

#include "special/gauss_legendre.h"

#include <tbb/parallel_for.h>

namespace layerwave::internal {
namespace {

/// So many targets cost less at a box's own samples than a further level does.
constexpr std::size_t few_targets = 4;

struct Panel {
  /// With the one that follows it on a straight line.
  Panel joined(const Panel &next) const { return {middle + next.half, half + next.half}; }

  Complex middle, half;
};

/// Whether the waves of points up to x to either side, and up to h high, are polynomials on it:
/// whether the last two Legendre coefficients are negligible at a few probes. The heights of the
/// probes, and the factors that say "long" and "near the origin", are empirical.
bool is_resolved(const Medium &medium, unsigned int layer, const Panel &panel, double x, double h,
                 double tolerance) {
  std::array<Complex, stencil> lambdas;
  for (std::size_t i = 0; i < stencil; ++i)
    lambdas[i] = panel.middle + panel.half * gauss_legendre(stencil).nodes[i];
  const Waves waves = make_waves(medium, layer, lambdas);
  const double k = std::abs(medium.material(layer).wavenumber);
  // γ parts from λ only within |k| of the origin, where the nodes of a long panel would miss it.
  if (std::abs(panel.middle) < 1.5 * std::abs(panel.half) && std::abs(panel.half) > 16 * k &&
      k * (x + h) > tolerance)
    return false;
  // The error of the phases λx and γh, below which no coefficient can be expected to fall.
  const double rounding = 4 * epsilon * (4 + std::abs(panel.middle) * x + k * h);
  const std::vector<double> &transform = legendre_transform(stencil);
  for (const double offset : {-x, x})
    for (const double share : {0., 0.05, 0.25, 1.}) {
      std::vector<Complex> probe = wave_factors(waves, offset, share * h);
      // At the boundary itself only a derivative sees the branch point.
      for (std::size_t i = 0; share == 0 && i < stencil; ++i)
        probe[i] *= 1. + waves.gamma[i] / (k + std::abs(panel.middle) + 1 / x);
      for (const std::size_t m : {stencil - 2, stencil - 1}) {
        Complex coefficient = 0;
        for (std::size_t i = 0; i < stencil; ++i)
          coefficient += transform[m * stencil + i] * probe[i];
        if (std::abs(coefficient) >
            std::max(tolerance, rounding * std::max(1., std::abs(probe[0]))))
          return false;
      }
    }
  return true;
}

} // namespace

/// A box's samples are Σ charge·exp(-iλx - γh) with x from its centre and h from its *base line*:
/// the boundary if it touches that, or else one row nearer to it than the box itself, which is as
/// near as its expansion converges.
class LongWaves::Builder {
public:
  Builder(const ReactionContext &shared, LongWaves &built)
      : context(shared), grid(shared.tree.grid), result(built),
        breakpoint(context.scales[context.scales.first_level].breakpoint) {
    const Medium &medium = context.medium;
    // The longest way: across every layer, and back across the first and the last.
    double climb = 0, tallest = 0;
    for (unsigned int j = context.first_layer; j <= context.last_layer; ++j) {
      climb += grid.height(j, 0);
      tallest = std::max(tallest, grid.height(j, 0));
    }
    Rule rule;
    path = integrate_deformed(context.scales.contour, 0, breakpoint,
                              {0, grid.width(0), 0, climb + 2 * tallest,
                               context.scales.accuracy.n_derivatives,
                               1 / (smallest_wavenumber(medium) + 1 / grid.width(0))},
                              context.max_noise(), rule);
    context.check(rule);

    std::vector<Rule::Node> nodes = rule.mirrored;
    for (const auto &[lambda, weight, noise] : rule.mirrored)
      nodes.push_back({-lambda, weight});
    result.root_waves.emplace(medium, nodes, context.first_layer, context.last_layer);
    result.ones.assign(nodes.size(), 1);
  }

  void add_root(unsigned int layer, Side side) {
    const std::size_t n = result.ones.size();
    const TreeBox &root = context.tree.boxes[layer];
    if (n == 0)
      return;
    if (root.has(source)) {
      const Offset amplitudes =
          root.owned ? visit(layer, source, side) : context.layout.allocate(n);
      result.emitters.push_back({{amplitudes, std::uint16_t(layer), side}, result.ones.data()});
      if (context.communicator)
        context.layout.shared.push_back({amplitudes, std::uint32_t(n)});
    }
    if (root.has(target))
      result.receivers.push_back({visit(layer, target, side), std::uint16_t(layer), side});
  }

private:
  using Key = std::pair<unsigned int, unsigned int>;

  /// The nodes for the cell's layer and level: the quadrature's at the roots, and below them those
  /// of panels that are halved until they resolve a box.
  Samples &samples_at(const Cell &cell) {
    const auto [entry, is_new] = result.samples.try_emplace({cell.layer, cell.level});
    if (!is_new)
      return entry->second;
    if (cell.level == 0) {
      entry->second.waves = result.root_waves->waves(cell.layer);
      return entry->second;
    }
    std::vector<Panel> &list = panels[entry->first];
    const double h =
        grid.height(cell.layer, cell.level) * (grid.n_rows(cell.layer, cell.level) > 1 ? 2 : 1);
    const auto resolves = [&](const Panel &panel) {
      return is_resolved(context.medium, cell.layer, panel, grid.width(cell.level) / 2, h,
                         4 * context.scales.contour.tolerance);
    };
    std::size_t first_of_segment = 0;
    const auto refine = [&](const auto &self, const Panel &panel, int depth) -> void {
      // After 60 halvings a panel is below the resolution of a double.
      if (depth < 60 && !resolves(panel)) {
        for (const double sign : {-1, 1})
          self(self, {panel.middle + sign / 2 * panel.half, panel.half / 2.}, depth + 1);
        return;
      }
      // Halving grades toward a branch point more gently than so many nodes need.
      if (list.size() > first_of_segment && resolves(list.back().joined(panel)))
        list.back() = list.back().joined(panel);
      else
        list.push_back(panel);
    };
    for (std::size_t i = 1; i < path.size(); ++i, first_of_segment = list.size())
      if (path[i] != path[i - 1])
        refine(refine, {(path[i] + path[i - 1]) / 2., (path[i] - path[i - 1]) / 2.}, 0);
    std::vector<Complex> lambdas;
    for (const double sign : {1, -1})
      for (const Panel &panel : list)
        for (const double node : gauss_legendre(stencil).nodes)
          lambdas.push_back(sign * (panel.middle + panel.half * node));
    entry->second.waves = make_waves(context.medium, cell.layer, lambdas);
    return entry->second;
  }

  /// Both lists follow the path, so one walk finds the panel of each of the parent's samples.
  static void connect(Link &link, const Waves &parent, const std::vector<Panel> &child_panels) {
    link.weights.resize(parent.size() / 2 * stencil);
    std::uint32_t i = 0;
    for (const Panel &panel : child_panels) {
      const std::uint32_t begin = i;
      for (; i < parent.size() / 2; ++i) {
        const Complex t = (parent.lambda[i] - panel.middle) / panel.half;
        // The slack is for rounding in t, and is far less than a Gauss node's distance from an end.
        if (std::abs(t.real()) > 1 + 1e-7 || std::abs(t.imag()) > 1e-7)
          break;
        gauss_basis(t.real(), std::span(link.weights).subspan(i * stencil, stencil));
      }
      link.on_child_panel.push_back({begin, i});
    }
    if (i != parent.size() / 2)
      throw AccuracyError("the contour has features finer than rounding can follow");
  }

  /// In rows from the boundary.
  std::int64_t base_line(const Cell &cell, Side side) const {
    return std::max<std::int64_t>(0, grid.rows_from(cell, side) - 1);
  }

  /// Whether the box's multipole or local expansion pays, and is stable for these waves.
  bool can_expand(const TreeBox &box, Role role, bool touches) const {
    const Cell &cell = box.cell;
    const double k = std::abs(context.medium.material(cell.layer).wavenumber);
    return box.points[role].size() >= WaveTransfers::min_box_size &&
           k * grid.radius(cell.layer, cell.level) <= max_leaf_size &&
           (!touches || std::max(k, breakpoint) * grid.width(cell.level) <=
                            context.scales.accuracy.wave_limit() * (1 + 1e-9));
  }

  /// Connects the box's samples to its expansion, its points or its children, and returns where
  /// they are kept.
  Offset visit(BoxIndex index, Role role, Side side) {
    const TreeBox &box = context.tree.boxes[index];
    const Cell &cell = box.cell;
    Samples &own = samples_at(cell);
    const Waves &waves = own.waves;
    const Offset amplitudes = context.layout.allocate(waves.size());
    const bool touches = grid.rows_from(cell, side) == 0;
    const double centre_height = grid.height(cell.layer, cell.level) * (touches ? 0.5 : 1.5);

    if (can_expand(box, role, touches)) {
      Translations &translations = context.transfers.boxes[role];
      const auto [matrix, is_new] = matrices.try_emplace({&own, role, side, touches});
      if (is_new)
        matrix->second =
            translations.add_matrix(wave_matrix(context.expansions.shape(cell), waves, waves.size(),
                                                side, centre_height, role == source));
      const Offset expansion = context.expansions.request(index, role);
      translations.add(matrix->second, role == source ? expansion : amplitudes,
                       role == source ? amplitudes : expansion);
    } else if (!box.is_split || (role == target && box.points[role].size() <= few_targets)) {
      const Tree::Points &points = context.tree.points(role);
      const Coordinate x = grid.centre_x(cell.level, cell.column), y = grid.centre_y(cell);
      std::vector<WavePoint> loose;
      for (std::uint32_t i = box.points[role].begin; i < box.points[role].end; ++i)
        loose.push_back({x.offset(points.x[i]), centre_height + slope(side) * y.offset(points.y[i]),
                         i, std::uint32_t(waves.size())});
      context.transfers.add_points(role, waves, side, amplitudes, loose);
    } else
      visit_children(index, role, side, own, amplitudes);
    return amplitudes;
  }

  /// Those with points of that role whose waves reach the boundary.
  std::vector<BoxIndex> children_of(std::span<const BoxIndex> parents, Role role, Side side) const {
    std::vector<BoxIndex> found;
    for (const BoxIndex parent : parents)
      for (const BoxIndex index : context.tree.boxes[parent].children) {
        if (index == absent)
          continue;
        const TreeBox &child = context.tree.boxes[index];
        const Cell &cell = child.cell;
        // Re γ is least at λ = 0, where it is Im k.
        const double fading = context.medium.material(cell.layer).wavenumber.imag() *
                              grid.height(cell.layer, cell.level) *
                              double(grid.rows_from(cell, side));
        if (child.has(role) && (role == target || child.owned) &&
            !(fading > context.scales.contour.decay_cutoff))
          found.push_back(index);
      }
    return found;
  }

  /// The children, or their descendants for as long as those are no more.
  std::vector<BoxIndex> heirs_of(BoxIndex index, Role role, Side side) const {
    const auto has_children = [&](BoxIndex heir) {
      const TreeBox &box = context.tree.boxes[heir];
      return box.is_split && !can_expand(box, role, grid.rows_from(box.cell, side) == 0);
    };
    std::vector<BoxIndex> heirs = children_of({&index, 1}, role, side);
    while (!heirs.empty() && std::ranges::all_of(heirs, has_children)) {
      std::vector<BoxIndex> next = children_of(heirs, role, side);
      if (next.size() > heirs.size())
        break;
      heirs = std::move(next);
    }
    return heirs;
  }

  void visit_children(BoxIndex parent, Role role, Side side, Samples &own, Offset amplitudes) {
    const TreeBox &box = context.tree.boxes[parent];
    Family family{nullptr, amplitudes, {}};
    for (const BoxIndex index : heirs_of(parent, role, side)) {
      const Cell &cell = context.tree.boxes[index].cell;
      const Offset child_amplitudes = visit(index, role, side);
      Link &link = own.links[cell.level];
      if (link.on_child_panel.empty())
        connect(link, own.waves, panels[{cell.layer, cell.level}]);
      family.link = &link;
      const std::int64_t ratio = std::int64_t(1) << (cell.level - box.cell.level),
                         across = (2 * (cell.column - ratio * box.cell.column) + 1 - ratio) *
                                  (role == target ? 1 : -1),
                         up = base_line(cell, side) - ratio * base_line(box.cell, side);
      std::vector<Complex> &shift = link.shifts[{across, up}];
      if (shift.empty())
        shift = wave_factors(own.waves, double(across) * grid.width(cell.level) / 2,
                             double(up) * grid.height(cell.layer, cell.level));
      family.children.emplace_back(child_amplitudes, shift.data());
    }
    if (family.children.empty())
      return;
    auto &levels = result.families[role];
    levels.resize(std::max<std::size_t>(levels.size(), box.cell.level + 1));
    levels[box.cell.level].push_back(std::move(family));
  }

  const ReactionContext &context;
  const Grid &grid;
  LongWaves &result;
  const double breakpoint;
  Path path;
  std::map<Key, std::vector<Panel>> panels;
  std::map<std::tuple<const Samples *, Role, Side, bool>, Translations::Index> matrices;
};

LongWaves::LongWaves(const ReactionContext &context) {
  Builder builder(context, *this);
  for (const Side side : sides) {
    context.transfers.begin_group();
    for (unsigned int layer = context.first_layer; layer <= context.last_layer; ++layer)
      if (is_bounded(context.medium, layer, side))
        builder.add_root(layer, side);
  }
}

void LongWaves::transfer(const Family &family, Role role, const Workspace &work) const {
  const Link &fine = *family.link;
  const std::size_t n = 2 * fine.weights.size() / stencil, n_panels = fine.on_child_panel.size();
  // A panel's weights stay in the cache for all that share them.
  for (std::size_t panel = 0; panel < n_panels; ++panel) {
    const Range range = fine.on_child_panel[panel];
    const double *weights = fine.weights.data() + range.begin * stencil;
    for (const auto &[amplitudes, shift] : family.children)
      for (unsigned int v = 0; v < work.n_vectors; ++v)
        for (const std::size_t half : {0, 1}) {
          const std::size_t first = half * (n / 2) + range.begin;
          Complex *parent = work.at(family.parent, n, v) + first,
                  *child = work.at(amplitudes, 2 * n_panels * stencil, v) +
                           (half * n_panels + panel) * stencil;
          if (role == source)
            interpolate(range.size(), weights, shift + first, child, parent);
          else
            anterpolate(range.size(), weights, shift + first, parent, child);
        }
  }
}

void LongWaves::upward(const Workspace &work) const {
  for (std::size_t level = families[source].size(); level-- > 0;)
    tbb::parallel_for(std::size_t(0), families[source][level].size(),
                      [&](std::size_t i) { transfer(families[source][level][i], source, work); });
}

void LongWaves::downward(const Workspace &work) const {
  if (emitters.empty() || receivers.empty())
    return;
  root_waves->react(work, emitters, receivers);
  for (const std::vector<Family> &level : families[target])
    tbb::parallel_for(std::size_t(0), level.size(),
                      [&](std::size_t i) { transfer(level[i], target, work); });
}

std::size_t LongWaves::bytes() const {
  std::size_t total = root_waves->bytes();
  for (const auto &[key, level] : samples) {
    total += 2 * level.waves.size() * sizeof(Complex);
    for (const auto &[below, link] : level.links)
      total += link.weights.size() * sizeof(double) +
               link.shifts.size() * level.waves.size() * sizeof(Complex);
  }
  return total;
}

} // namespace layerwave::internal
