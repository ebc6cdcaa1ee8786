#include "geometry/relief.h"

#include "base/message.h"
#include "geometry/curves.h"

namespace layerwave::internal {
namespace {

bool is_relief(const Part &part) {
  return part.role == Part::relief;
}

/// The reliefs that share a patch.
struct Patch {
  Box box;
  /// How far the sides should keep from them.
  double margin;
  const Part *first;

  void include(const Patch &other) {
    box = box.merged(other.box);
    margin = std::max(margin, other.margin);
  }
  /// Whether it goes into the ceiling (0) or the floor. A thin strip before a wall would take many
  /// panels.
  bool reaches(const Strata &strata, unsigned int wall) const {
    return (wall == 0 ? strata.top(0) - box.top : box.bottom - strata.top(wall)) < margin / 10;
  }
};

/// What a copy of a part needs a patch around; empty if it needs none.
Box needed_box(const Part &part, Complex offset, const Strata &strata) {
  const Curve &curve = part.outline->loops[0];
  if (is_relief(part)) {
    at(part.name, [&] { return base_of(*part.outline, strata); });
    const Box box = sampled_box(curve, offset);
    if (offset.imag() != 0 || !std::isfinite(box.left))
      throw InputError(message("the copies of ", part.name,
                               " can only be shifted along x, since it is a relief"));
    return box.height() > rounding_in(box) ? box : Box();
  }
  Box along;
  for (std::size_t i = 0; part.role == Part::screen && i < curve.size(); ++i)
    for (const unsigned int boundary : strata.with_sheets)
      if (const Box box = sampled_box({curve[i]}, offset);
          std::max(box.top - strata.top(boundary), strata.top(boundary) - box.bottom) <=
          rounding_in(box))
        along = along.merged({box.left, box.right, strata.top(boundary), strata.top(boundary)});
  return along;
}

std::vector<Patch> gather(const std::vector<Part> &parts, const Strata &strata) {
  std::vector<Patch> patches;
  for (const Part &part : parts)
    for (const Complex offset : part.offsets)
      // The thinner the strata, the more panels their ends take; the thicker, the more waves they
      // hold.
      if (const Box box = about({Subject::obstacle, part.obstacle},
                                [&] { return needed_box(part, offset, strata); });
          box.width() > 0)
        patches.push_back(
            {box,
             std::max(box.height() / 2, box.width() / (4. * part.outline->loops[0].size() + 4)),
             &part});
  std::ranges::sort(patches, {}, [](const Patch &patch) { return patch.box.left; });
  std::vector<Patch> joined;
  for (Patch patch : patches) {
    for (; !joined.empty() &&
           joined.back().box.right + 4 * std::max(patch.margin, joined.back().margin) >
               patch.box.left;
         joined.pop_back()) {
      joined.back().include(patch);
      patch = joined.back();
    }
    joined.push_back(patch);
  }
  return joined;
}

/// A place in the widest gap that the `taken` values leave between two others: just off its middle,
/// where a source that is added later is less likely to be.
double clearest(double from, double to, std::vector<double> taken) {
  const auto [low, high] = std::minmax(from, to);
  std::erase_if(taken, [low = low, high = high](double x) { return !(x > low && x < high); });
  taken.insert(taken.end(), {low, high});
  std::ranges::sort(taken);
  std::size_t best = 1;
  for (std::size_t i = 2; i < taken.size(); ++i)
    best = taken[i] - taken[i - 1] > taken[best] - taken[best - 1] ? i : best;
  return std::lerp(taken[best - 1], taken[best], 1.5 / pi);
}

/// The rectangle of a patch. Its sides keep clear of interfaces, sources, and the vertices and the
/// extremes of other obstacles.
Box frame(const Patch &patch, const std::vector<Part> &parts, const Strata &strata,
          std::vector<Complex> marks) {
  const Box reach = patch.box.grown(2 * patch.margin);
  for (const Part &part : parts)
    for (std::size_t l = 0; !is_relief(part) && l < part.outline->loops.size(); ++l) {
      const Curve &loop = part.outline->loops[l];
      const Box box = sampled_box(loop, 0);
      for (const Complex offset : part.offsets)
        if (Box(box.corners()[0] + offset).merged(Box(box.corners()[2] + offset)).meets(reach)) {
          marks.insert(marks.end(), {box.corners()[0] + offset, box.corners()[2] + offset,
                                     loop.back().end().anchor + offset});
          for (const Panel &panel : loop)
            marks.push_back(panel.start().anchor + offset);
        }
    }
  std::vector<double> x, y;
  for (const Complex z : marks) {
    x.push_back(z.real());
    y.push_back(z.imag());
  }
  for (unsigned int boundary = 1; boundary < strata.n_layers(); ++boundary)
    y.push_back(strata.top(boundary));
  const double floor = strata.top(strata.n_layers()), ceiling = strata.top(0);
  return {clearest(reach.left, patch.box.left, x), clearest(patch.box.right, reach.right, x),
          patch.reaches(strata, strata.n_layers())
              ? std::min(floor, patch.box.bottom) - patch.margin
              : clearest(std::max(reach.bottom, floor), patch.box.bottom, y),
          patch.reaches(strata, 0) ? std::max(ceiling, patch.box.top) + patch.margin
                                   : clearest(patch.box.top, std::min(reach.top, ceiling), y)};
}

/// Whether the material of a place may depend on the layer that was there before the reliefs: if
/// one may displace an obstacle, or if a valley may meet a hill of a deeper interface.
bool needs_guides(const std::vector<Part> &parts, const Strata &strata) {
  int least = std::numeric_limits<int>::max();
  std::vector<std::pair<unsigned int, Box>> reliefs;
  for (const Part &part : parts)
    if (!is_relief(part))
      least = std::min(least, part.priority);
  for (const Part &part : parts)
    for (std::size_t copy = 0; is_relief(part) && copy < part.offsets.size(); ++copy) {
      if (part.priority > least)
        return true;
      reliefs.emplace_back(base_of(*part.outline, strata),
                           sampled_box(part.outline->loops[0], part.offsets[copy]));
    }
  std::ranges::sort(reliefs, {}, [](const auto &relief) { return relief.first; });
  for (auto upper = reliefs.begin(); upper != reliefs.end(); ++upper)
    for (auto lower = reliefs.rbegin(); lower->first > upper->first; ++lower)
      if (const Box &a = upper->second, &b = lower->second;
          a.meets(b) && a.bottom < strata.top(upper->first) - rounding_in(a) &&
          b.top > strata.top(lower->first) + rounding_in(b))
        return true;
  return false;
}

bool is_step(const Panel &panel) {
  return panel.sag() == 0 &&
         std::abs((panel.end() - panel.start()).real()) <= 16 * rounding_in(panel.box());
}

/// Shifts the reliefs by whole periods into one cell that cuts none of them, and returns its left
/// end.
double fold_reliefs(std::vector<Part> &parts, double period) {
  std::vector<std::tuple<double, double, Complex *, const Part *>> stretches;
  for (Part &part : parts)
    for (std::size_t copy = 0; is_relief(part) && copy < part.offsets.size(); ++copy) {
      const Box box = sampled_box(part.outline->loops[0], part.offsets[copy]);
      stretches.emplace_back(box.left, box.width(), &part.offsets[copy], &part);
    }
  const Part *culprit = nullptr;
  for (const auto &first : stretches) {
    const double left = std::get<0>(first),
                 rounding = 16 * rounding_in({left, left + period, 0, 0});
    const auto cell = [&](double x) { return std::floor((x - left + rounding) / period); };
    const auto cut = std::ranges::find_if(stretches, [&](const auto &stretch) {
      const auto [x, width, offset, part] = stretch;
      return x - cell(x) * period + width > left + period + rounding;
    });
    if (cut == stretches.end()) {
      double room = period;
      for (const auto &[x, width, offset, part] : stretches) {
        *offset -= cell(x) * period;
        room = std::min(room, left + period - (x - cell(x) * period + width));
      }
      // The cell's sides keep clear of an overhang.
      return room > rounding ? left - room / 2 : left;
    }
    culprit = std::get<3>(*cut);
  }
  throw InputError(
      message(culprit->name,
              " overlaps its own repeat, or the end of another relief; in a grating all "
              "reliefs must lie within one stretch of one period"),
      {Subject::obstacle, culprit->obstacle});
}

/// Makes the parts of patches.
class PatchMaker {
public:
  /// With `fills_period`, each box is a whole period. Its sides then take the place of steps at the
  /// ends.
  PatchMaker(const std::vector<Part> &drawn, const Strata &heights, bool fills_period)
      : parts(drawn), strata(heights), is_cell(fills_period),
        has_guides(needs_guides(drawn, heights)) {
    for (const Part &part : parts)
      if (is_relief(part) && !has_guides)
        moved.insert(base_of(*part.outline, strata));
  }

  void add_patch(const Part &relief, const Box &box) {
    for (unsigned int layer = 0; layer < strata.n_layers(); ++layer)
      if (strata.bottom(layer) < box.top && strata.top(layer) > box.bottom) {
        const bool is_first = layer == 0 || strata.top(layer) > box.top;
        add(relief, Part::stratum, layer,
            closed(is_first ? level(box, box.top) : course(box, layer), box.bottom));
      }
    for (unsigned int boundary = 0; has_guides && boundary <= strata.n_layers(); ++boundary)
      if (const double y = strata.top(boundary); y > box.bottom && y < box.top)
        add(relief, Part::guide, boundary, level(box, y));
  }

  /// All of the box that lies beyond a wall.
  void add_ground(const Part &relief, const Box &box, unsigned int wall) {
    add(relief, Part::ground, wall, closed(course(box, wall), wall == 0 ? box.top : box.bottom));
  }

  std::vector<Part> pieces;

private:
  static Curve level(const Box &box, double y) {
    return polyline({{box.left, y}, {box.right, y}}, false);
  }

  Curve course(const Box &box, unsigned int boundary) const {
    Curve curve = perturbed_boundary(parts, strata, boundary, box.left, box.right);
    while (is_cell && is_step(curve.back()))
      curve.pop_back();
    while (is_cell && is_step(curve.front()))
      curve.erase(curve.begin());
    return curve;
  }

  /// An upright side, with a vertex exactly on each boundary that it passes.
  Curve side(Complex from, double y) const {
    std::vector<double> heights{from.imag(), y};
    for (unsigned int boundary = 0; boundary <= strata.n_layers(); ++boundary)
      if ((strata.top(boundary) - y) * (strata.top(boundary) - from.imag()) < 0 && !is_cell)
        heights.push_back(strata.top(boundary));
    std::ranges::sort(heights, {}, [=](double h) { return std::abs(h - from.imag()); });
    Curve curve;
    for (std::size_t i = 1; i < heights.size(); ++i)
      curve.emplace_back(Position{{from.real(), heights[i - 1]}},
                         Position{{from.real(), heights[i]}});
    return curve;
  }

  /// The outline of all between a curve and a height, counter-clockwise.
  Curve closed(Curve curve, double y) const {
    const Complex start = curve.front().start().anchor, end = curve.back().end().anchor;
    for (const Curve &more : {side(end, y), polyline({{end.real(), y}, {start.real(), y}}, false),
                              reversed(side(start, y))})
      curve.insert(curve.end(), more.begin(), more.end());
    return y > end.imag() ? curve : reversed(curve);
  }

  void add(const Part &relief, Part::Role role, unsigned int layer, Curve curve) {
    const Outline::Kind kind = role == Part::guide ? Outline::screen : Outline::region;
    pieces.push_back({std::make_shared<Outline>(Outline{{std::move(curve)}, kind}),
                      {0},
                      role,
                      relief.name,
                      relief.obstacle,
                      layer});
    pieces.back().moved_levels = moved;
  }

  const std::vector<Part> &parts;
  const Strata &strata;
  bool is_cell, has_guides;
  std::set<unsigned int> moved;
};

/// Appends a panel, and lets a step that it retraces cancel.
void append(Curve &curve, const Panel &panel) {
  if (curve.empty() || !is_step(panel) || !is_step(curve.back()))
    return curve.push_back(panel);
  const Position start = curve.back().start();
  curve.pop_back();
  if (modulus(panel.end() - start) > 16 * rounding_in(panel.box()))
    curve.emplace_back(start, panel.end());
}

} // namespace

unsigned int base_of(const Outline &relief, const Strata &strata) {
  const double base = relief.loops[0][0].start().anchor.imag();
  for (unsigned int boundary = 0; boundary <= strata.n_layers(); ++boundary)
    if (std::abs(strata.top(boundary) - base) <= rounding_in(bounding_box(relief.loops[0])))
      return boundary;
  throw InputError(message(
      "the base of a relief must be the height of an interface or a wall, and there is none at ",
      base));
}

Curve perturbed_boundary(const std::vector<Part> &parts, const Strata &strata,
                         unsigned int boundary, double left, double right) {
  std::vector<std::tuple<double, double, const Part *>> stretches;
  for (const Part &part : parts)
    if (is_relief(part) && base_of(*part.outline, strata) == boundary)
      for (const Complex offset : part.offsets)
        if (const double x = part.outline->loops[0][0].start().anchor.real() + offset.real();
            x > left - 16 * rounding_in({left, right, 0, 0}) && x < right)
          stretches.emplace_back(x, offset.real(), &part);
  std::ranges::sort(stretches);
  const double level = strata.top(boundary),
               rounding = 16 * rounding_in({left, right, level, level});
  Curve curve;
  Complex reached(left, level);
  const Part *last = nullptr;
  const auto go_to = [&](double x) {
    if (x - reached.real() > rounding)
      reached = curve.emplace_back(Position{reached}, Position{{x, level}}).end().anchor;
  };
  for (const auto &[x, shift, part] : stretches) {
    if (x < reached.real() - rounding)
      throw DrawingError(message(part->name, " overlaps ", last ? last->name : "its repeat",
                                 ", another relief of its interface, at x = ", x,
                                 "; join them into one, or draw one as a penetrable polygon"),
                         {Subject::obstacle, part->obstacle}, {x, level});
    last = part;
    go_to(x);
    const Curve &own = part->outline->loops[0];
    for (const Panel &panel : own) {
      const Complex end = panel.end().anchor + shift;
      append(curve, panel.moved(reached, &panel == &own.back() ? Complex(end.real(), level) : end));
      reached = curve.empty() ? reached : curve.back().end().anchor;
    }
  }
  go_to(right);
  return without_collinear(curve, false);
}

std::vector<Part> with_patches(std::vector<Part> parts, const Strata &strata,
                               const std::vector<Complex> &sources, double period) {
  const bool repeats = period > 0 && std::ranges::any_of(parts, is_relief);
  const double left = repeats ? fold_reliefs(parts, period) : 0;
  std::vector<Patch> patches = gather(parts, strata);
  if (patches.empty())
    return parts;
  Patch whole = patches[0];
  for (const Patch &patch : patches)
    whole.include(patch);
  // Patches that leave room between the cells are as any other bodies.
  const bool is_cell =
      period > 0 && (whole.box.width() + 5 * whole.margin > period || whole.reaches(strata, 0) ||
                     whole.reaches(strata, strata.n_layers()));
  const double start = repeats ? left : whole.box.left;
  if (is_cell) {
    // Obstacles anywhere along x have a repeat in it.
    patches = {{{-1e50, 1e50, whole.box.bottom, whole.box.top}, whole.margin, whole.first}};
  }
  PatchMaker maker(parts, strata, is_cell);
  Box all;
  for (const Patch &patch : patches) {
    Box box = frame(patch, parts, strata, sources);
    if (is_cell)
      box = {start, start + period, box.bottom, box.top};
    maker.add_patch(*patch.first, box);
    all = all.merged(box);
  }
  // The ground runs under all bodies.
  for (const Part &part : parts)
    for (const Curve &loop : part.outline->loops)
      for (const Complex offset : part.offsets)
        for (const Complex corner : bounding_box(loop).corners())
          all.include(corner + offset);
  all = all.grown(whole.margin);
  if (is_cell)
    all = {start, start + period, all.bottom, all.top};
  for (const unsigned int wall : {0U, strata.n_layers()})
    if (const auto patch = std::ranges::find_if(
            patches, [&](const Patch &one) { return one.reaches(strata, wall); });
        patch != patches.end())
      maker.add_ground(*patch->first, all, wall);
  parts.insert(parts.end(), maker.pieces.begin(), maker.pieces.end());
  return parts;
}

} // namespace layerwave::internal
