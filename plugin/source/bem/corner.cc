#include "bem/corner.h"

#include "bem/wedge.h"
#include "kernel/image.h"

#include <utility>

namespace layerwave::internal {
namespace {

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
      if (const Maxwell *maxwell = Maxwell::of(medium))
        k += std::abs(maxwell->kz);
      for (const unsigned int boundary : {face.layer, face.layer + 1}) {
        const double gap = std::abs(boundary_height(medium, boundary) - height);
        // A boundary just beside the corner is still to drop out of the zone.
        if (gap > 0 && gap < 2 * zone.radius())
          return 1;
        if (gap > 0)
          continue;
        const Image image(medium, boundary, face.layer, face.layer);
        k = std::max(k, image.rate);
        impedance = std::abs(image.square) / 2 * length;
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

CornerCompression::CornerCompression(Zone zone, const std::vector<Region> &regions,
                                     double tolerance, bool mirrored)
    : is_mirrored(mirrored), zones{std::move(zone)} {
  // Levels are taken one by one until the rest may count as static, if the field's singular terms
  // shrink by `decay` with each.
  Wedge wedge(zones[0], regions);
  const auto n_levels_for = [&](double decay) {
    for (unsigned int n = 1;; ++n) {
      if (zones.size() <= n)
        zones.push_back(zones.back().finer());
      if (n > wedge.max_levels ||
          scale_dependence(zones[n], regions, std::pow(decay, n)) <= tolerance)
        return n;
    }
  };
  const unsigned int n_levels = n_levels_for(wedge.settle(tolerance, n_levels_for));
  n_doublings = wedge.n_doublings;
  zones.resize(n_levels + 1);
  // Up to 2ⁿ like levels may follow.
  least_detail = std::max(std::ldexp(1e-2 * tolerance, -int(n_doublings)), 1e-15);

  // The last zone has its own interactions, and the wedge's correction of them. From there the
  // recursion runs outward. A larger zone may need more of the reaction, which is smooth on the
  // finer one and so is simply added to its Z.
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
