#include "bem/wedge.h"

#include "base/message.h"
#include "geometry/outline.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// On this share of a zone every term that depends on the scale is below rounding.
constexpr double static_share = 0x1p-56;

/// A curved arm may leave the vertex along another arm, or along an interface or a wall. Deep in
/// the corner rounding would then decide which lies on which side, so such an arm is turned a
/// little toward its chord in the `coarse` zone. The wedge's equations are continuous in that
/// angle.
/// Returns by how much the zone may shrink before its own cusps are as narrow.
double open_cusps(Zone &deep, const Zone &coarse) {
  // Above the error of a fitted curve's tangent; below the bend of the last level that is taken.
  constexpr double opening = 1e-7;
  const std::size_t n = deep.n_arms();
  const auto heading = [](const Zone &zone, std::size_t a) {
    const Complex chord = zone.elements[a].panel.end() - zone.elements[a].panel.start();
    return chord / modulus(chord) * (zone.starts_at_corner[a] ? 1. : -1.);
  };
  std::vector<double> bends(n);
  for (std::size_t a = 0; a < n; ++a) {
    double miss = std::abs(heading(deep, a).imag());
    for (std::size_t b = 0; b < n; ++b)
      if (b / deep.n_channels() != a / deep.n_channels())
        miss = std::min(miss, modulus(heading(deep, a) - heading(deep, b)));
    // For arms of one length, so that the bends are in the order of the curvatures.
    if (const Panel &panel = coarse.elements[a].panel; miss < opening / 10 && panel.sag() > 0)
      bends[a] =
          std::arg(heading(coarse, a) / heading(deep, a)) * coarse.radius() / (2 * panel.length());
  }
  const double largest =
      std::abs(std::ranges::max(bends, {}, [](double x) { return std::abs(x); }));
  for (std::size_t i = 0; i < 2 * n; ++i)
    if (const double bend = bends[i % n]; bend != 0) {
      const auto turned = [&](const Position &point) {
        return Position{point.anchor, point.offset * std::polar(1., opening * bend / largest)};
      };
      Panel &panel = deep.elements[i].panel;
      const unsigned int channel = panel.channel;
      panel = Panel(turned(panel.start()), turned(panel.end()));
      panel.channel = channel;
    }
  return largest == 0 ? 1 / static_share : largest / opening;
}

/// A lower bound on the real parts of the exponents ν of the field's singular terms at a corner.
/// Between walls it is ¼, and where flux weights differ by the factor c it is about 1/√c at worst,
/// as on a chessboard. If their phases differ by φ, Green's identity on a small disc bounds only
/// the share cos(φ/2) of its energy, and that shrinks the bound: to zero beside a metal without
/// loss.
double least_exponent(const Zone &zone, const std::vector<Region> &regions) {
  double least = 0.25, phase = 0;
  const auto include = [&](Complex ratio) {
    least = std::min(least, std::exp(-std::abs(std::log(std::abs(ratio))) / 2));
    phase = std::max(phase, std::abs(std::arg(ratio)));
  };
  for (const Element &element : zone.elements) {
    if (element.faces.size() > 1 && !element.is_screen)
      include(element.faces[1].own_normal[1] / element.faces[0].own_normal[1]);
    const Medium &medium =
        polarised(regions[element.faces[0].region].kernel->medium(), element.panel.channel);
    for (unsigned int j = 1; j < medium.n_layers(); ++j)
      if (medium.top(j) == zone.vertex().anchor.imag())
        include(medium.material(j).flux_weight / medium.material(j - 1).flux_weight);
  }
  return least * std::cos(phase / 2);
}

Zone static_zone(const Zone &coarse, double &max_levels) {
  Zone deep = coarse;
  for (int n = 0; std::pow(coarse.grading, -n) > static_share; ++n)
    deep = deep.finer();
  max_levels = std::log2(open_cusps(deep, coarse)) / std::log2(coarse.grading) - 1;
  return deep;
}

} // namespace

Wedge::Wedge(const Zone &coarse, const std::vector<Region> &regions)
    : zone(static_zone(coarse, max_levels)), finer(zone.finer()), kernels(zone, regions, true),
      level(zone, finer, kernels), own(kernels.matrix(finer)), compressed(own),
      exponent(least_exponent(zone, regions)),
      shift(kernels.matrix(finer, 1) - kernels.matrix(zone, 1)) {}

/// Takes one more level, and returns the change. Second-kind equations have entries near 1.
double Wedge::step() {
  CornerLevel::Step next = level.step(compressed);
  ++n_steps;
  details = std::move(next.details);
  const Dense before = std::exchange(compressed, shift + std::move(next.compressed));
  earlier_change = std::exchange(last_change, compressed - before);
  return last_change.largest();
}

/// Aitken's extrapolation, if the last two changes are nearly those of one geometric series.
void Wedge::extrapolate() {
  if (earlier_change.n_rows() == 0)
    return;
  const double ratio = inner_product(earlier_change, last_change).real() /
                       inner_product(earlier_change, earlier_change).real();
  if (!(std::abs(ratio) < 0.75 &&
        (last_change - earlier_change * ratio).largest() < last_change.largest() / 2))
    return;
  last_change.add_to(compressed.from(0, 0), ratio / (1 - ratio));
  last_change = {};
}

// A term r^ν shrinks by grading^-ν a level, and the changes of Z by the square of that, `ratio`. An
// error of Z is the rest of that geometric series, and the field feels it by what is left of the
// term.
double Wedge::settle(double tolerance, const std::function<unsigned int(double)> &n_levels_for) {
  // The doubling costs about as much as twelve steps.
  constexpr double few_steps = 12, rounding = 3e-14;
  const double least_ratio = 1 / (zone.grading * zone.grading);
  double change = step();
  // A nearly flat or nearly transparent corner changes Z little, and the singular terms that feel
  // the error of Z are as weak.
  const double strength = std::ranges::any_of(zone.elements, &Element::is_screen)
                              ? 1
                              : std::min(10 * change + rounding, 1.);
  for (double ratio = least_ratio;; extrapolate()) {
    const double before = std::exchange(change, step());
    if (before > rounding)
      ratio = std::clamp(change / before, earlier_change.n_rows() == 0 ? ratio : least_ratio, 1.);
    const double left = strength * std::pow(ratio, (n_levels_for(std::sqrt(ratio)) + 1) / 2.),
                 allowed = std::max(tolerance * (1 - ratio) / left, rounding);
    if (change <= allowed)
      return std::sqrt(ratio);
    if (!(change * std::pow(ratio, few_steps) < allowed))
      break;
  }
  follow_slow_terms(tolerance / 10);
  // The doubling ends where `ratio` to the power 2ⁿ is below 1e-8.
  return std::pow(1e-4, std::exp2(-double(n_doublings)));
}

/// All further levels at once. Returns whether a further step confirms that.
bool Wedge::jump_to_limit(double tolerance) {
  double change = infinity;
  // A further round mends rounding, as iterative refinement does. After a large miss it could end
  // at the wrong fixed point.
  for (int round = 0; round < 3 && (round == 0 || change < std::max(10 * tolerance, 1e-6));
       ++round) {
    const auto limit = level.fixed_point(compressed, shift, std::min(tolerance, 1e-7));
    // The field has then faded to 1e-10 within 2¹⁴ levels. A later limit is the end of a drift,
    // and its Z is singular.
    if (!limit || (can_outlast_field() && !limit->drifted && limit->n_doublings > 14))
      break;
    compressed = limit->compressed;
    n_doublings = std::max(n_doublings, limit->n_doublings);
    if (limit->drifted) {
      step();
      details = level.step(*limit->drifted).details;
      return true;
    }
    for (int i = 0; i < 2; ++i) {
      change = step();
      change /= compressed.largest();
      if (change <= std::max(tolerance, 1e-13))
        return true;
    }
    if (limit->n_doublings == 1)
      break;
  }
  // Z can be large on jumps that no field has, and what is left there is rounding.
  return change <= 1e-9;
}

void Wedge::follow_slow_terms(double tolerance) {
  // What the doubling leaves out must have faded first; it does so by about grading⁻⁵ a level.
  // Its effect on a constant would act as a point scatterer at the vertex, which is a fixed point
  // too.
  while (std::pow(zone.grading, -5. * n_steps) > std::max(1e-2 * tolerance, epsilon))
    step();
  const Dense start = compressed;
  if (jump_to_limit(tolerance))
    return;
  const std::string corner = "the corner at " + describe(zone.vertex().anchor);
  if (exponent <= 1e-3 && n_doublings == 0)
    throw InputError(corner + " has no solution of finite energy: for this negative flux weight it "
                              "swallows a wave that never fades; add loss, or round the corner");
  // In a cusp between strong contrasts the doubling can miss a limit that single steps reach.
  compressed = start;
  for (int i = 0; i < 200 && !can_outlast_field(); ++i)
    if (step() <= std::max(tolerance * std::min(1., 10 * exponent), 1e-13 * compressed.largest()))
      return;
  if (!can_outlast_field())
    throw AccuracyError(corner +
                        " has too little loss for this tolerance; add loss, or round the corner");
  const double n = std::log(tolerance) / (-2 * exponent * std::log(zone.grading));
  for (; n_steps < n; step())
    // The drift magnifies the rounding of a doubling, so each leap starts afresh.
    if (const int leap = std::min(std::ilogb(n - n_steps), 8); leap > 3) {
      compressed = level.repeated(compressed, shift, leap);
      n_steps += 1 << leap;
    }
  n_doublings = std::ilogb(n_steps) + 1;
}

} // namespace layerwave::internal
