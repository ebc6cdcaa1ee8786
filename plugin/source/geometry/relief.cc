#include "geometry/relief.h"

#include "base/message.h"
#include "geometry/curves.h"

namespace layerwave::internal {
namespace {

bool is_relief(const Part &part) {
  return part.outline->kind == Outline::relief;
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

void add_strata(std::vector<Part> &pieces, const Part &relief, const Box &box,
                const std::vector<Part> &parts, const Strata &strata) {
  const auto bound = [&](unsigned int boundary) {
    const double y = std::clamp(strata.top(boundary), box.bottom, box.top);
    return y == strata.top(boundary)
               ? perturbed_boundary(parts, strata, boundary, box.left, box.right)
               : polyline({{box.left, y}, {box.right, y}}, false);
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
            x > left && x < right)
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
      reached = curve
                    .emplace_back(panel.moved(
                        reached, &panel == &own.back() ? Complex(end.real(), level) : end))
                    .end()
                    .anchor;
    }
  }
  go_to(right);
  return without_collinear(curve, false);
}

std::vector<Part> with_patches(std::vector<Part> parts, const Strata &strata,
                               const std::vector<Complex> &sources) {
  const std::vector<Patch> patches = gather(parts, strata);
  std::vector<Part> pieces;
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
