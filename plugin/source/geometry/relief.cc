#include "geometry/relief.h"

#include "base/message.h"
#include "geometry/curves.h"

namespace layerwave::internal {
namespace {

bool is_relief(const Part &part) {
  return part.role == Part::relief;
}

/// Tighter than the panels' own boxes, and to about a thousandth of their sag.
Box sampled_box(const Curve &curve, Complex offset) {
  Box box;
  for (const Panel &panel : curve)
    for (int n = panel.sag() == 0 ? 1 : 128, i = 0; i <= n; ++i)
      box.include(panel.at(2. * i / n - 1).rounded() + offset);
  return box;
}

/// The reliefs that share a patch.
struct Patch {
  Box box;
  /// How far the sides should keep from them.
  double margin;
  const Part *first;
  std::set<unsigned int> boundaries;
};

std::vector<Patch> gather(const std::vector<Part> &parts, const Strata &strata) {
  std::vector<Patch> patches;
  for (const Part &part : parts)
    for (std::size_t copy = 0; is_relief(part) && copy < part.offsets.size(); ++copy)
      about({Subject::obstacle, part.obstacle}, [&] {
        const unsigned int boundary = at(part.name, [&] { return base_of(*part.outline, strata); });
        const Curve &curve = part.outline->loops[0];
        const Box box = sampled_box(curve, part.offsets[copy]);
        if (part.offsets[copy].imag() != 0 || !std::isfinite(box.left))
          throw InputError(message("the copies of ", part.name,
                                   " can only be shifted along x, since it is a relief"));
        const double slack = rounding_in(box), floor = strata.top(strata.n_layers());
        if (box.bottom < floor + (boundary == strata.n_layers() ? -slack : slack) ||
            box.top > strata.top(0) + (boundary == 0 ? slack : -slack))
          throw InputError(message(part.name, " reaches beyond a wall; a relief may only rise from "
                                              "a floor, or hang from a ceiling"));
        // The thinner the strata, the more panels their ends take; the thicker, the more waves they
        // hold.
        if (box.height() > slack)
          patches.push_back({box,
                             std::max(box.height() / 2, box.width() / (4. * curve.size() + 4)),
                             &part,
                             {boundary}});
      });
  std::ranges::sort(patches, {}, [](const Patch &patch) { return patch.box.left; });
  std::vector<Patch> joined;
  for (Patch patch : patches) {
    for (; !joined.empty() &&
           joined.back().box.right + 4 * std::max(patch.margin, joined.back().margin) >
               patch.box.left;
         joined.pop_back()) {
      Patch &earlier = joined.back();
      earlier.boundaries.merge(patch.boundaries);
      patch = {patch.box.merged(earlier.box), std::max(patch.margin, earlier.margin), earlier.first,
               earlier.boundaries};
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
          patch.boundaries.contains(strata.n_layers())
              ? floor
              : clearest(std::max(reach.bottom, floor), patch.box.bottom, y),
          patch.boundaries.contains(0) ? ceiling
                                       : clearest(patch.box.top, std::min(reach.top, ceiling), y)};
}

Part piece_of(const Part &relief, Curve curve, Part::Role role, unsigned int layer) {
  const Outline::Kind kind = role == Part::ground ? Outline::screen : Outline::region;
  return {std::make_shared<Outline>(Outline{{std::move(curve)}, kind}),
          {0},
          role,
          relief.name,
          relief.obstacle,
          layer};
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

/// With `is_cell` the box is a whole period. Its sides then take the place of steps at the ends.
void add_strata(std::vector<Part> &pieces, const Part &relief, const Box &box,
                const std::vector<Part> &parts, const Strata &strata, bool is_cell = false) {
  const auto bound = [&](unsigned int boundary) {
    const double y = std::clamp(strata.top(boundary), box.bottom, box.top);
    Curve curve = y == strata.top(boundary)
                      ? perturbed_boundary(parts, strata, boundary, box.left, box.right)
                      : polyline({{box.left, y}, {box.right, y}}, false);
    while (is_cell && is_step(curve.back()))
      curve.pop_back();
    while (is_cell && is_step(curve.front()))
      curve.erase(curve.begin());
    return curve;
  };
  for (unsigned int layer = 0; layer < strata.n_layers(); ++layer)
    if (strata.bottom(layer) < box.top && strata.top(layer) > box.bottom) {
      Curve loop = bound(layer + 1);
      const Curve upper = reversed(bound(layer));
      const Position start = loop.front().start(), end = loop.back().end();
      loop.emplace_back(end, upper.front().start());
      loop.insert(loop.end(), upper.begin(), upper.end());
      loop.emplace_back(upper.back().end(), start);
      pieces.push_back(piece_of(relief, std::move(loop), Part::stratum, layer));
    }
}

/// One patch that fills the period of a grating.
void add_cell(std::vector<Part> &pieces, Patch patch, const std::vector<Part> &parts,
              const Strata &strata, double left, double period) {
  // Obstacles anywhere along x have a repeat in it.
  patch.box.left = -1e50;
  patch.box.right = 1e50;
  Box box = frame(patch, parts, strata, {});
  box.left = left;
  box.right = left + period;
  add_strata(pieces, *patch.first, box, parts, strata, true);
  for (const unsigned int wall : {0U, strata.n_layers()})
    if (patch.boundaries.contains(wall)) {
      const Curve curve = perturbed_boundary(parts, strata, wall, box.left, box.right);
      pieces.push_back(
          piece_of(*patch.first, wall == 0 ? curve : reversed(curve), Part::ground, wall));
    }
}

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
  const auto go_to = [&](double x) {
    if (x - reached.real() > rounding)
      reached = curve.emplace_back(Position{reached}, Position{{x, level}}).end().anchor;
  };
  for (const auto &[x, shift, part] : stretches) {
    if (x < reached.real() - rounding)
      throw InputError(message(part->name, " overlaps another relief of its interface at x = ", x),
                       {Subject::obstacle, part->obstacle});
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
  std::vector<Part> pieces;
  if (repeats && !patches.empty()) {
    Patch whole = patches[0];
    for (Patch patch : patches) {
      whole.boundaries.merge(patch.boundaries);
      whole.box = whole.box.merged(patch.box);
      whole.margin = std::max(whole.margin, patch.margin);
    }
    // Patches that leave room between the cells are as any other bodies.
    if (whole.box.width() + 5 * whole.margin > period || whole.boundaries.contains(0) ||
        whole.boundaries.contains(strata.n_layers())) {
      add_cell(pieces, whole, parts, strata, left, period);
      patches.clear();
    }
  }
  Box all;
  for (const Patch &patch : patches) {
    const Box box = frame(patch, parts, strata, sources);
    add_strata(pieces, *patch.first, box, parts, strata);
    all = all.merged(box);
  }
  for (const unsigned int wall : {0U, strata.n_layers()})
    if (const auto patch = std::ranges::find_if(
            patches, [=](const Patch &one) { return one.boundaries.contains(wall); });
        patch != patches.end()) {
      // The ground runs under all bodies, and has itself on its left.
      for (const Part &part : parts)
        for (const Curve &loop : part.outline->loops)
          for (const Complex offset : part.offsets)
            for (const Complex corner : bounding_box(loop).corners())
              all.include(corner + offset);
      const Curve curve = perturbed_boundary(parts, strata, wall, all.left - patch->margin,
                                             all.right + patch->margin);
      pieces.push_back(
          piece_of(*patch->first, wall == 0 ? curve : reversed(curve), Part::ground, wall));
    }
  std::erase_if(parts, is_relief);
  parts.insert(parts.end(), pieces.begin(), pieces.end());
  return parts;
}

} // namespace layerwave::internal
