#include "bem/corner.h"

#include "base/message.h"
#include "kernel/image.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// On this share of a zone every term that depends on the scale is below rounding.
constexpr double static_share = 0x1p-56;

/// Hashes numbers so that those which differ by rounding mostly agree.
class RoundedKey {
public:
  explicit RoundedKey(double relative) : resolution(relative) {}

  /// Numbers to a share of `size`. A size that is a power of two is far from changing the unit.
  void add(std::span<const Complex> numbers, double size) {
    const int exponent = size > 0 ? std::ilogb(1.3 * size) : 0;
    print.add(exponent);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      const Complex scaled = numbers[i] / std::ldexp(resolution, exponent);
      if (const std::array whole{std::llround(scaled.real()), std::llround(scaled.imag())};
          whole[0] != 0 || whole[1] != 0)
        print.add(i, whole);
    }
  }

  Fingerprint print;

private:
  double resolution;
};

/// Calls add(i, j, factor) for each term factor × conj(xᵢ) xⱼ of ∫ ū ∂u/∂n ds, over one open side
/// of some of a zone's elements.
template <typename Add>
void for_each_flux_term(const Zone &zone, std::initializer_list<std::size_t> members,
                        std::size_t side, const Add &add) {
  for (const std::size_t i : members) {
    const Element &element = zone.elements[i];
    const Face face = element.open_sides()[side];
    const Nodes nodes(element.panel, n_nodes);
    const std::size_t first = zone.offset(i);
    for (unsigned int row = 0; row < element.size(); ++row)
      for (unsigned int c = 0, j = row % n_nodes; c < element.n_components; ++c)
        add(first + row, first + c * n_nodes + j,
            nodes.weight(j) * std::conj(face.own_value[row / n_nodes]) * face.own_normal[c]);
  }
}

Complex flux(const Zone &zone, std::initializer_list<std::size_t> members, std::size_t side,
             const Dense &x) {
  Complex sum = 0;
  for_each_flux_term(zone, members, side, [&](std::size_t i, std::size_t j, Complex factor) {
    sum += factor * std::conj(x(i, 0)) * x(j, 0);
  });
  return sum;
}

Dense flux_form(const Zone &zone, std::initializer_list<std::size_t> members, std::size_t side) {
  Dense form(zone.offset(zone.elements.size()), zone.offset(zone.elements.size()));
  for_each_flux_term(zone, members, side,
                     [&](std::size_t i, std::size_t j, Complex factor) { form(i, j) = factor; });
  return form;
}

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
      if (b != a)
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
      panel = Panel(turned(panel.start()), turned(panel.end()));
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
    const Medium &medium = regions[element.faces[0].region].kernel->medium();
    for (unsigned int j = 1; j < medium.n_layers(); ++j)
      if (medium.top(j) == zone.vertex().anchor.imag())
        include(medium.material(j).flux_weight / medium.material(j - 1).flux_weight);
  }
  return least * std::cos(phase / 2);
}

/// An estimate of the relative error from taking a zone's finer levels as static, if the singular
/// terms of the field have shrunk to `amplitude` there. The factors are what 16 nodes miss of
/// r² log r in the smooth field, and of a term's change in the singular one.
double scale_dependence(const Zone &zone, const std::vector<Region> &regions, double amplitude) {
  double error = 0;
  const double height = zone.vertex().anchor.imag();
  for (std::size_t a = 0; a < zone.n_arms(); ++a) {
    const Element &element = zone.elements[a];
    const double length = element.panel.length();
    for (const Face &face : element.faces) {
      const Medium &medium = regions[face.region].kernel->medium();
      double k = std::abs(medium.material(face.layer).wavenumber), impedance = 0, coupling = 0;
      for (const unsigned int boundary : {face.layer, face.layer + 1}) {
        const double gap = std::abs(boundary_height(medium, boundary) - height);
        // A boundary just beside the corner is still to drop out of the zone.
        if (gap > 0 && gap < 2 * zone.radius())
          return 1;
        if (gap == 0)
          k = std::max(k, Image(medium, boundary, face.layer, face.layer).rate);
        if (const auto &wall = boundary == 0 ? medium.ceiling() : medium.floor();
            gap == 0 && boundary % medium.n_layers() == 0 && wall &&
            wall->condition == Wall::impedance)
          impedance = std::abs(wall->alpha) * length;
      }
      for (unsigned int c = 0; c < element.n_components; ++c) {
        if (element.balances_flux[c])
          coupling = std::max(coupling, std::abs(face.value[c]));
        if (!element.is_flux[c])
          impedance = std::max(impedance, std::abs(face.own_normal[c]) * length);
      }
      const double wave = k * k * length * length, bend = 4 * element.panel.sag() / length;
      error = std::max(error, 1e-4 * (wave + 10 * impedance) +
                                  3e-3 * amplitude * (wave + impedance + coupling + bend));
    }
  }
  return error;
}

} // namespace

std::vector<unsigned int> Corner::members() const {
  std::vector<unsigned int> elements;
  for (const auto member : {&Arm::inner, &Arm::outer})
    for (const Arm &arm : arms)
      elements.push_back(arm.*member);
  return elements;
}

// A term r^ν on [1/g, 1] has Legendre coefficients that fall by (√g + 1)/(√g - 1) a degree:
// by 5.8, 3 and 2.1 for the gradings 2, 4 and 8. The steepest is taken whose 16th is below the
// tolerance.
double Corner::grading() const {
  return tolerance > (is_mild ? 5e-7 : 1e-5) ? 8 : tolerance > 3e-8 ? 4 : 2;
}

Zone Corner::zone(const std::vector<Element> &elements) const {
  Zone result{{}, {}, grading()};
  for (const unsigned int e : members())
    result.elements.push_back(elements[e]);
  for (const Arm &arm : arms)
    result.starts_at_corner.push_back(arm.starts_at_corner);
  return result;
}

CornerKey::CornerKey(const Zone &zone, const std::vector<Region> &regions, double tolerance) {
  const ZoneKernels kernels(zone, regions);
  const bool is_free = !kernels.has_reaction();
  const std::size_t n = zone.n_arms();
  const auto key_of = [&](bool mirrored) {
    // A change of the shape changes the correction by up to a hundred times as much.
    RoundedKey key(std::exp2(std::ilogb(std::max(1e-3 * tolerance, 1e-14))));
    key.print.add(tolerance, zone.grading, is_free ? infinity : zone.vertex().anchor.imag());
    Complex frame = 1;
    std::vector<unsigned int> seen;
    for (std::size_t i = 0; i < 2 * n; ++i) {
      const std::size_t arm = mirrored ? n - 1 - i % n : i % n;
      const Element &element = zone.elements[i / n * n + arm];
      std::vector<Complex> shape = element.panel.monomials();
      shape[0] += element.panel.start() - zone.vertex();
      for (std::size_t m = 0; m < shape.size() && mirrored; ++m)
        shape[m] = std::conj(m % 2 == 0 ? -shape[m] : shape[m]);
      if (i == 0 && is_free)
        frame = std::conj(shape[1]) / modulus(shape[1]);
      for (Complex &coefficient : shape)
        coefficient *= frame;
      key.add(shape, element.panel.length());
      key.print.add(zone.starts_at_corner[arm] != mirrored, element.regularised, element.is_flux,
                    element.balances_flux);
      const auto add_all = [&](std::initializer_list<Coefficients> lists) {
        for (const Coefficients &list : lists)
          for (const Complex &coefficient : list)
            key.add({&coefficient, 1}, std::abs(coefficient));
      };
      add_all({element.identity[0], element.identity[1]});
      for (const Face &face : element.faces) {
        const Kernel &kernel = *regions[face.region].kernel;
        seen.push_back(face.region);
        key.print.add(kernel.identity(), kernels.reaction(face.region).kind,
                      mirrored && !kernel.is_mirror_symmetric(), face.layer, face.side,
                      std::ranges::find(seen, face.region) - seen.begin());
        add_all(
            {face.charge, face.dipole, face.own_value, face.own_normal, face.value, face.normal});
      }
    }
    return key.print.value();
  };
  const std::uint64_t plain = key_of(false), mirrored = key_of(true);
  is_mirrored = mirrored < plain;
  value = std::min(plain, mirrored);
}

std::vector<std::size_t> mirror_order(const Zone &zone) {
  std::vector<std::size_t> order;
  const std::size_t n = zone.n_arms();
  for (std::size_t i = 0; i < 2 * n; ++i) {
    const std::size_t other = i / n * n + n - 1 - i % n, first = zone.offset(other);
    for (unsigned int j = 0; j < zone.elements[other].size(); ++j)
      order.push_back(first + j / n_nodes * n_nodes + n_nodes - 1 - j % n_nodes);
  }
  return order;
}

/// The static limit of a corner, whose levels are all alike but for a constant in the logarithm of
/// the kernel. That passes through a step unchanged, and one point on each panel finds it.
struct CornerCompression::Wedge {
  Wedge(const Zone &deep, const std::vector<Region> &regions)
      : zone(deep), finer(zone.finer()), kernels(zone, regions, true), level(zone, finer, kernels),
        exponent(least_exponent(zone, regions)), own(kernels.matrix(finer)),
        shift(kernels.matrix(finer, 1) - kernels.matrix(zone, 1)), compressed(own) {}

  /// Takes one more level, and returns the change. Second-kind equations have entries near 1.
  double step() {
    CornerLevel::Step next = level.step(compressed);
    ++n_steps;
    details = std::move(next.details);
    const Dense before = std::exchange(compressed, shift + std::move(next.compressed));
    earlier_change = std::exchange(last_change, compressed - before);
    return last_change.largest();
  }

  /// Aitken's extrapolation, if the last two changes are nearly those of one geometric series.
  void extrapolate() {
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

  /// Whether this is a junction, whose equations can have terms that never settle and that no field
  /// has, and the field's own fade soon enough to be followed level by level.
  bool can_outlast_field() const { return level.may_drift() && exponent > 1e-3; }

  /// All further levels at once. Returns the number of doublings, which is zero if there is no
  /// limit, and whether a further step confirms it.
  std::pair<unsigned int, bool> jump_to_limit(double tolerance, bool only_slow_terms) try {
    unsigned int n_doublings = 0;
    double change = infinity;
    // A further round mends rounding, as iterative refinement does. After a large miss it could end
    // at the wrong fixed point.
    for (int round = 0; round < 3 && (round == 0 || change < std::max(10 * tolerance, 1e-6));
         ++round) {
      const auto limit =
          level.fixed_point(compressed, shift, std::min(tolerance, 1e-7), only_slow_terms);
      // The field has then faded to 1e-10 within 2¹⁴ levels. A later limit is the end of a drift,
      // and its Z is singular.
      if (!limit || (can_outlast_field() && !limit->drifted && limit->n_doublings > 14))
        break;
      compressed = limit->compressed;
      n_doublings = std::max(n_doublings, limit->n_doublings);
      if (limit->drifted) {
        step();
        details = level.step(*limit->drifted).details;
        return {n_doublings, true};
      }
      for (int i = 0; i < 2; ++i) {
        change = step();
        change /= compressed.largest();
        if (change <= std::max(tolerance, 1e-13))
          return {n_doublings, true};
      }
      if (limit->n_doublings == 1)
        break;
    }
    // Z can be large on jumps that no field has, and what is left there is rounding.
    return {n_doublings, change <= 1e-9};
  } catch (const AccuracyError &) {
    // Without a limit the matrices become singular to rounding, and now and then exactly so.
    return {0, false};
  }

  /// Takes a few levels one by one, and then the rest at once. Returns the number of doublings.
  unsigned int solve_by_doubling(double tolerance) {
    // What the doubling leaves out must have faded first; it does so by about grading⁻⁵ a level.
    // Its effect on a constant would act as a point scatterer at the vertex, which is a fixed point
    // too.
    while (std::pow(zone.grading, -5. * n_steps) > std::max(1e-2 * tolerance, epsilon))
      step();
    const Dense start = compressed;
    if (const auto [n_doublings, is_confirmed] = jump_to_limit(tolerance, true); is_confirmed)
      return n_doublings;
    compressed = start;
    const auto [n_doublings, is_confirmed] = jump_to_limit(tolerance, false);
    if (is_confirmed)
      return n_doublings;
    if (can_outlast_field()) {
      const double n = std::log(tolerance) / (-2 * exponent * std::log(zone.grading));
      for (compressed = start; n_steps < n; step())
        // The drift magnifies the rounding of a doubling, so each leap starts afresh.
        if (const int leap = std::min(std::ilogb(n - n_steps), 8); leap > 3) {
          compressed = level.repeated(compressed, shift, leap);
          n_steps += 1 << leap;
        }
      return std::ilogb(n_steps) + 1;
    }
    const Complex z = zone.vertex().anchor;
    const std::string corner = message("the corner at (", z.real(), ", ", z.imag(), ")");
    if (n_doublings == 0)
      throw InputError(corner +
                       " has no solution of finite energy: for this negative flux weight it "
                       "swallows a wave that never fades; add loss, or round the corner");
    throw AccuracyError(corner +
                        " has too little loss for this tolerance; add loss, or round the corner");
  }

  int n_steps = 0;
  Zone zone, finer;
  ZoneKernels kernels;
  CornerLevel level;
  double exponent;
  /// The finer zone's own interactions, their excess over the zone's, and its Z.
  Dense own, shift, compressed, details;
  Dense earlier_change, last_change;
};

CornerCompression::CornerCompression(Zone zone, const std::vector<Region> &regions,
                                     double tolerance, bool mirrored)
    : is_mirrored(mirrored), zones{std::move(zone)} {
  const double grading = zones[0].grading;
  const auto static_depth = unsigned(std::ceil(-std::log2(static_share) / std::log2(grading)));
  Zone deep = zones[0];
  for (unsigned int level = 0; level < static_depth; ++level)
    deep = deep.finer();
  const double max_levels = std::log2(open_cusps(deep, zones[0])) / std::log2(grading);
  Wedge wedge(deep, regions);

  // The field's singular terms shrink by grading^-ν a level, and the changes of Z by its square.
  const auto n_levels_for = [&](double decay) {
    unsigned int n = 1;
    for (; n < static_depth; ++n) {
      if (zones.size() <= n)
        zones.push_back(zones.back().finer());
      if (n > max_levels || scale_dependence(zones[n], regions, std::pow(decay, n)) <= tolerance)
        break;
    }
    return std::min<unsigned int>(n, zones.size() - 1);
  };
  // The doubling costs about as much as twelve steps.
  constexpr double few_steps = 12, rounding = 3e-14;
  const double least_ratio = 1 / (grading * grading);
  unsigned int n_levels = 0;
  double change = wedge.step();
  // A nearly flat or nearly transparent corner changes Z little, and the singular terms that feel
  // the error of Z are as weak.
  const double strength = std::ranges::any_of(deep.elements, &Element::is_screen)
                              ? 1
                              : std::min(10 * change + rounding, 1.);
  for (double ratio = least_ratio;; wedge.extrapolate()) {
    const double before = std::exchange(change, wedge.step());
    if (before > rounding)
      ratio =
          std::clamp(change / before, wedge.earlier_change.n_rows() == 0 ? ratio : least_ratio, 1.);
    n_levels = n_levels_for(std::sqrt(ratio));
    const double allowed = std::max(
        tolerance * (1 - ratio) / (strength * std::pow(ratio, (n_levels + 1) / 2.)), rounding);
    if (change <= allowed)
      break;
    if (!(change * std::pow(ratio, few_steps) < allowed)) {
      n_doublings = wedge.solve_by_doubling(tolerance / 10);
      // It ends where that square to the power 2ⁿ is below 1e-8.
      n_levels = n_levels_for(std::pow(1e-4, std::exp2(-double(n_doublings))));
      break;
    }
  }
  zones.resize(n_levels + 1);
  // Up to 2ⁿ like levels may follow.
  least_detail = std::max(std::ldexp(1e-2 * tolerance, -int(n_doublings)), 1e-15);

  ZoneKernels kernels(zones.back(), regions);
  compressed =
      wedge.compressed - wedge.own + ZoneKernels(zones.back(), regions, true).matrix(zones.back());
  descents.resize(n_levels);
  for (unsigned int level = n_levels; level-- > 0;) {
    const Zone &finer = zones[level + 1];
    const ZoneKernels sufficient = std::exchange(kernels, {zones[level], regions});
    if (kernels != sufficient)
      compressed = compressed + kernels.excess(finer, sufficient);
    const CornerLevel equations(zones[level], finer, kernels);
    CornerLevel::Step step = equations.step(compressed);
    compressed = std::move(step.compressed);
    descents[level] = equations.descent(std::move(step.details));
  }
  descents.push_back(wedge.level.descent(std::move(wedge.details)));
  zones.insert(zones.end(), {wedge.zone, wedge.finer});
}

CornerCompression::Errors CornerCompression::errors(Dense unknowns) const {
  Errors found;
  const std::size_t n_levels = descents.size() - 1;
  for (std::size_t level = 0; level < n_levels; ++level) {
    const Zone &finer = zones[level + 1];
    const Dense next = descents[level] * unknowns;
    const Dense change = level + 1 == n_levels ? next - descents.back() * unknowns : Dense();
    for (std::size_t i = 0; i < finer.elements.size(); ++i) {
      const Element &element = finer.elements[i];
      if (i >= finer.n_arms())
        found.panels =
            std::max(found.panels, interpolation_error(element, &next(finer.offset(i), 0)));
      for (unsigned int j = 0; j < element.size() && change.n_rows() > 0; ++j)
        // The next level's change is smaller, but in a metal all further ones add up. The field
        // feels a polynomial of high degree: in full for a value, and by a 30th for a scaled flux.
        found.depth = std::max(found.depth, modulus(change(finer.offset(i) + j, 0)) /
                                                (element.is_flux[j / n_nodes] ? 60 : 2));
    }
    unknowns = next;
  }
  return found;
}

std::vector<std::array<Complex, 2>> CornerCompression::flux_details(Dense unknowns) const {
  const std::size_t n_levels = descents.size() - 1, n = zones[0].n_arms();
  const Zone &wedge = zones[n_levels + 1], &finer_wedge = zones.back();
  std::vector<std::array<Complex, 2>> details(n);
  const auto n_sides = [&](std::size_t arm) { return wedge.elements[arm].is_screen ? 2U : 1U; };
  // Unless a term fades very slowly, a sum over the levels is done long before the last.
  constexpr std::size_t n_static = 100;
  for (std::size_t level = 0; level < n_levels + n_static; ++level) {
    const Zone &zone = level < n_levels ? zones[level] : wedge,
               &finer = level < n_levels ? zones[level + 1] : finer_wedge;
    const Dense next = descent(level) * unknowns;
    bool is_negligible = level >= n_levels;
    for (std::size_t a = 0; a < n; ++a)
      for (std::size_t side = 0; side < n_sides(a); ++side) {
        const Complex detail =
            flux(finer, {a, n + a}, side, next) - flux(zone, {a}, side, unknowns);
        details[a][side] += detail;
        is_negligible =
            is_negligible && std::abs(detail) <= least_detail * std::pow(next.largest(), 2);
      }
    if (is_negligible)
      return details;
    unknowns = next;
  }
  if (n_doublings == 0)
    return details;

  // Smith's doubling for Σ (Tᴴ)ⁿ Q Tⁿ, where Q is the detail of one level and T the descent.
  std::call_once(*has_tip_forms, [&] {
    Dense power = descents.back() * Dense::identity(unknowns.n_rows());
    tip_forms.resize(n);
    for (std::size_t a = 0; a < n; ++a)
      for (std::size_t side = 0; side < n_sides(a); ++side)
        tip_forms[a].push_back(power.transposed(true) * flux_form(finer_wedge, {a, n + a}, side) *
                                   power -
                               flux_form(wedge, {a}, side));
    for (unsigned int i = 0; i < n_doublings; ++i, power = power * power)
      for (std::vector<Dense> &forms : tip_forms)
        for (Dense &form : forms)
          form = form + power.transposed(true) * form * power;
  });
  for (std::size_t a = 0; a < n; ++a)
    for (std::size_t side = 0; side < n_sides(a); ++side)
      details[a][side] += inner_product(unknowns, tip_forms[a][side] * unknowns);
  return details;
}

} // namespace layerwave::internal
