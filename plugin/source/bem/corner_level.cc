#include "bem/corner_level.h"

#include "algebra/subspace.h"
#include "kernel/image.h"

namespace layerwave::internal {
namespace {

std::size_t n_unknowns(std::span<const Element> elements) {
  std::size_t n = 0;
  for (const Element &element : elements)
    n += element.size();
  return n;
}

/// Where an arm's inner element is split, in its parameter.
double cut(const Zone &zone, std::size_t arm) {
  return (zone.starts_at_corner[arm] ? 1 : -1) * (2 / zone.grading - 1);
}

/// The factor of a flux's scale on one of the two parts. A power of two adds no rounding.
double shrinking(const Zone &zone, bool is_outer) {
  return is_outer ? 2 : zone.grading;
}

Reaction sufficient_reaction(const Kernel &kernel, double height, double radius) {
  const Medium &medium = kernel.medium();
  std::vector<unsigned int> near;
  for (unsigned int boundary = 0; boundary <= medium.n_layers(); ++boundary)
    if (std::abs(boundary_height(medium, boundary) - height) < 1.5 * radius)
      near.push_back(boundary);
  if (near.empty())
    return {Reaction::none};
  const unsigned int layer = std::min(near[0], medium.n_layers() - 1);
  // The image leaves (rate × r)⁴ log r. What 16 nodes miss of that was measured at up to 1e-9 of
  // the field, which feels it without the hundredfold that a kernel's tolerance allows for.
  const double range = std::pow(6e10 * kernel.tolerance(), 0.25);
  if (near.size() == 1 && Image(medium, near[0], layer, layer).rate * radius < std::min(range, 5.))
    return {Reaction::image, near[0]};
  return {Reaction::full};
}

/// The map X ↦ a + bX(1 + dX)⁻¹c between matrices.
struct Moebius {
  /// The same map, with X counted from `origin`.
  Moebius shifted(const Dense &origin) const {
    const std::size_t n = a.n_rows();
    const Dense both = solve(Dense::identity(n) + d * origin, beside(c, d));
    const Dense new_c = both.part(0, 0, n, n), new_d = both.part(0, n, n, n), front = b * origin;
    return {a + front * new_c, b - front * new_d, new_c, new_d};
  }

  /// The map applied twice. Only the product of b and c matters, so neither may overflow.
  Moebius squared() const {
    const Moebius second = shifted(a);
    const Dense new_b = second.b * b, new_c = c * second.c;
    const double balance = std::sqrt((new_c.largest() + 1e-100) / (new_b.largest() + 1e-100));
    return {second.a, new_b * balance, new_c * (1 / balance), d + c * second.d * b};
  }

  Dense a, b, c, d;
};

} // namespace

std::size_t Zone::offset(std::size_t i) const {
  return n_unknowns(std::span(elements).first(i));
}

double Zone::radius() const {
  double longest = 0;
  for (std::size_t a = 0; a < n_arms(); ++a)
    longest = std::max(longest, 2 * elements[a].panel.length());
  return longest;
}

Zone Zone::finer() const {
  Zone parts{{}, starts_at_corner, grading};
  for (const bool is_outer : {false, true})
    for (std::size_t a = 0; a < n_arms(); ++a) {
      Element &part = parts.elements.emplace_back(elements[a]);
      part.panel = part.panel.split(cut(*this, a),
                                    starts_at_corner[a]
                                        ? Panel::Vertex::from_start
                                        : Panel::Vertex::from_end)[is_outer == starts_at_corner[a]];
      part.zone = Element::no_zone;
      part.scale_fluxes(1 / shrinking(*this, is_outer));
    }
  return parts;
}

ZoneKernels::ZoneKernels(const Zone &zone, const std::vector<Region> &regions, bool to_rounding) {
  for (const Element &element : zone.elements)
    for (const Face &face : element.faces)
      if (const Kernel &kernel = *regions[face.region].kernel;
          std::ranges::count(choices, face.region, &Choice::region) == 0) {
        choices.push_back(
            {face.region, &kernel,
             sufficient_reaction(kernel, zone.vertex().anchor.imag(), zone.radius())});
        choices.back().reaction.to_rounding = to_rounding;
      }
}

bool ZoneKernels::has_reaction() const {
  return std::ranges::any_of(
      choices, [](const Choice &choice) { return choice.reaction.kind != Reaction::none; });
}

Reaction ZoneKernels::reaction(unsigned int region) const {
  return std::ranges::find(choices, region, &Choice::region)->reaction;
}

Dense ZoneKernels::matrix(std::span<const Element> targets,
                          std::span<const Element> sources) const {
  Dense result(n_unknowns(targets), n_unknowns(sources));
  for (std::size_t i = 0; i < targets.size(); ++i)
    for (std::size_t j = 0; j < sources.size(); ++j) {
      const DenseView block =
          result.from(n_unknowns(targets.first(i)), n_unknowns(sources.first(j)));
      if (&targets[i] == &sources[j])
        add_own_terms(block, targets[i]);
      for (const auto &[region, kernel, reaction] : choices)
        add_interaction(block, targets[i], sources[j], region, *kernel, reaction);
    }
  return result;
}

CornerLevel::CornerLevel(const Zone &zone, const Zone &finer, const ZoneKernels &kernels)
    : grading(zone.grading) {
  const std::size_t n_arms = zone.n_arms(), n = zone.offset(n_arms);
  prolongation = Dense(2 * n, n);
  restriction = Dense(n, 2 * n);
  for (std::size_t h = 0; h < 2 * n_arms; ++h) {
    const std::size_t a = h % n_arms;
    const Element &whole = zone.elements[a];
    const double end = (h >= n_arms) == zone.starts_at_corner[a] ? 1 : -1,
                 middle = (cut(zone, a) + end) / 2;
    std::array<Basis, n_nodes> basis;
    for (unsigned int i = 0; i < n_nodes; ++i)
      basis[i] = lagrange_basis(middle + std::abs(end - middle) * panel_rule().nodes[i]);
    const Nodes coarse(whole.panel, n_nodes), fine(finer.elements[h].panel, n_nodes);
    for (unsigned int c = 0; c < whole.n_components; ++c) {
      const std::size_t row = finer.offset(h) + c * n_nodes, column = zone.offset(a) + c * n_nodes;
      const double factor = shrinking(zone, h >= n_arms), scale = whole.is_flux[c] ? factor : 1;
      for (unsigned int i = 0; i < n_nodes; ++i)
        for (unsigned int j = 0; j < n_nodes; ++j) {
          prolongation(row + i, column + j) = basis[i][j] / (whole.balances_flux[c] ? factor : 1);
          restriction(column + j, row + i) =
              scale * basis[i][j] * fine.weight(i) / coarse.weight(j);
        }
    }
  }
  const auto around = std::span(zone.elements).subspan(n_arms);
  inward = kernels.matrix(finer.elements, around);
  outward = kernels.matrix(around, finer.elements);
  outer = kernels.matrix(around, around);
}

// With the outer unknowns y and a smooth right-hand side f on the inner elements, the finer zone
// has x = Z⁻¹(Pf - Uy). Its moments Wx are the inner unknowns, which gives f, the first rows of the
// new Z. The others are the outer equations Vx + Dy.
CornerLevel::Step CornerLevel::step(const Dense &finer) const {
  const std::size_t n = outer.n_rows();
  const Dense responses = solve(finer, beside(prolongation, inward));
  const Dense moments = restriction * responses;
  const Dense inner_rows =
      solve(moments.part(0, 0, n, n), beside(Dense::identity(n), moments.part(0, n, n, n)));
  Dense descent = responses.part(0, 0, 2 * n, n) * inner_rows;
  responses.part(0, n, 2 * n, n).add_to(descent.from(0, n), -1);
  Dense outer_rows = outward * descent;
  outer.add_to(outer_rows.from(0, n));
  return {above(inner_rows, outer_rows), std::move(descent)};
}

// Eliminating y shows a step to be a Möbius map of Z⁻¹, and such maps compose. That is the doubling
// algorithm for Riccati equations. Of the two exponents ±ν of each term r^ν it picks the one that
// decays, however slowly. Only a few terms are slow, so the map may first be restricted to the
// dominant invariant subspaces of its derivative.
std::optional<std::pair<Dense, unsigned int>> CornerLevel::fixed_point(const Dense &guess,
                                                                       const Dense &shift,
                                                                       double tolerance,
                                                                       bool only_slow_terms) const {
  // An exponent with Re ν below 1e-8 is lost in the rounding of so many levels.
  constexpr unsigned int max_doublings = 31;
  const std::size_t n = outer.n_rows();
  const Dense outer_inverse = inverse(outer), back = outer_inverse * outward * -1;
  Dense direct(2 * n, 2 * n);
  outer_inverse.add_to(direct.from(n, n));
  const Dense origin = inverse(guess - shift);
  const Moebius whole =
      Moebius{direct, above(restriction, back), beside(prolongation, inward * outer_inverse * -1),
              shift + inward * back}
          .shifted(origin);
  // A quarter of the unknowns holds the terms up to r⁴ or more, and the next shrinks by 16⁻⁴ across
  // these levels. The subspaces must be good to rounding, or the constant term would drift.
  const auto slow_terms = [&](Dense matrix) {
    if (!only_slow_terms)
      return Dense::identity(2 * n);
    for (auto shrinks = unsigned(grading); shrinks < 16; shrinks *= shrinks)
      matrix = matrix * matrix;
    return dominant_subspace(matrix, n / 2);
  };
  const Dense left = slow_terms(whole.b), right = slow_terms(whole.c.transposed(true));
  const Dense to_left = left.transposed(true), to_right = right.transposed(true);
  const Dense first = whole.a - origin;
  Moebius map{to_left * first * right, to_left * whole.b * left, to_right * whole.c * right,
              to_right * whole.d * left};
  const Dense start = map.a;
  const auto result = [&](const Dense &sum) {
    return inverse(whole.a + left * (sum - start) * to_right) + shift;
  };
  Dense previous = start;
  for (unsigned int n_doublings = 1; n_doublings <= max_doublings; ++n_doublings) {
    const Dense before = map.a;
    map = map.squared();
    const Dense added = map.a - before;
    const double size = added.largest() / origin.largest();
    if (size <= std::max(tolerance, std::min(std::ldexp(1000 * epsilon, n_doublings), 1e-5)))
      return {{result(map.a), n_doublings}};
    // A constant never fades, so each level's error on it adds up. Once nothing else changes, that
    // drift is taken out; but a large one is a slow term, or the fault of the restriction.
    const bool is_drift = (added - previous * 2).largest() < 1e-2 * added.largest();
    if (is_drift && size < std::ldexp(1e-10, n_doublings))
      return {{result(map.a - added * 2), n_doublings}};
    if (is_drift && only_slow_terms && n_doublings > 4)
      break;
    previous = added;
  }
  return {};
}

} // namespace layerwave::internal
