#include "bem/singular_trace.h"

#include "kernel/image.h"
#include "special/gauss_legendre.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// The expansions hold on a last piece of this many radians of the flat side's fastest wave.
constexpr double last_phase = 5e-4;
/// An arm's first node lies at 1/190 of its length, and so beyond the reach of the piece at this
/// level.
constexpr unsigned int least_levels = 9;

/// Beyond 1.6 lengths from its middle, a piece's moments give its field to 1e-13.
bool is_near(const Position &point, const Panel &piece, double radius = 0) {
  return modulus(point - piece.at(0)) < 1.6 * piece.length() + radius;
}

/// The inner and the outer half.
std::array<Element, 2> halves_of(const Element &piece, bool starts) {
  const std::array<Panel, 2> panels =
      piece.panel.split(0, starts ? Panel::Vertex::from_start : Panel::Vertex::from_end);
  std::array<Element, 2> halves{piece, piece};
  halves[0].panel = panels[starts ? 0 : 1];
  halves[1].panel = panels[starts ? 1 : 0];
  return halves;
}

/// The arc length of each node from the end of the panel that is nearer to the source.
Basis distances(const Panel &panel, bool starts) {
  Basis lengths;
  for (unsigned int j = 0; j < n_nodes; ++j) {
    const double t = panel_rule().nodes[j];
    lengths[j] = panel.sag() == 0 ? panel.length() * (starts ? 1 + t : 1 - t) / 2
                 : starts         ? panel.split(t, Panel::Vertex::from_start)[0].length()
                                  : panel.split(t, Panel::Vertex::from_end)[1].length();
  }
  return lengths;
}

/// The density on a panel that has the moments of those on its first and its second half.
Density merged(Element whole, const std::array<const Density *, 2> &halves) {
  Density sum{std::move(whole), std::vector<Complex>(halves[0]->unknowns.size())};
  const Nodes coarse(sum.element.panel, n_nodes);
  for (const unsigned int half : {0, 1}) {
    const Nodes fine(halves[half]->element.panel, n_nodes);
    for (unsigned int i = 0; i < sum.unknowns.size(); ++i)
      for (unsigned int j = 0; j < n_nodes; ++j)
        sum.unknowns[i - i % n_nodes + j] += half_basis(half)[i % n_nodes][j] *
                                             fine.weight(i % n_nodes) / coarse.weight(j) *
                                             halves[half]->unknowns[i];
  }
  return sum;
}

void add_field(FieldValue &field, double factor, const Density &piece, Target target,
               unsigned int region, const Kernel &kernel, Reaction reaction) {
  const Element &element = piece.element;
  const Face &face = *element.face_in(region);
  target.dipoles = face.has_dipoles();
  Rows rows;
  kernel.split().add_complete(rows, target, Source(element.panel, face.layer), reaction);
  const Nodal charges = combine(face.charge, element.n_components, piece.set(0)),
              dipoles = combine(face.dipole, element.n_components, piece.set(0));
  for (unsigned int r = 0; r <= target.n_directions; ++r)
    for (unsigned int j = 0; j < n_nodes; ++j)
      field[r] += factor * (rows.single[r][j] * charges[j] + rows.dipole[r][j] * dipoles[j]);
}

} // namespace

// Along the flat side a point source has û = (1 + c)/2|ξ| + s/2ξ² + …, with the numbers of Image,
// and its slope is 1 - γû. A dipole multiplies these by -iξ or by -γ = -|ξ| + k²/2|ξ|. The terms
// |ξ|, 1 and 1/|ξ| are the transforms of -1/πx², δ and -log |x|/π.
SingularTrace::SingularTrace(Origin source, const Discretisation &d) : origin(std::move(source)) {
  const Medium &flat = origin.flat->medium();
  const Image image(flat, 1, 0, 0);
  const Complex k = flat.material(0).wavenumber, c = image.coefficient;
  const auto expand = [&](Complex constant, Complex inverse, Complex square) -> Expansion {
    if (!origin.moment)
      return {constant, 0, -inverse / pi};
    const auto [along, up] = *origin.moment;
    return {-up * inverse, -along * constant, up * (square - k * k * constant / 2.) / pi,
            along * inverse / pi, up * constant / pi};
  };
  expansions = {expand(0, (1. + c) / 2., image.square / 2.),
                expand((1. - c) / 2., -image.square / 2., -image.cube / 2.)};

  std::vector<std::tuple<double, unsigned int, bool>> ends;
  for (unsigned int e = 0; e < d.elements.size(); ++e) {
    ends.emplace_back(std::norm(d.elements[e].panel.start() - Position{origin.position}), e, true);
    ends.emplace_back(std::norm(d.elements[e].panel.end() - Position{origin.position}), e, false);
  }
  std::ranges::partial_sort(ends, ends.begin() + 2);
  // That of the nodes nearest to the source, which keeps the moments small.
  unit = d.elements[std::get<1>(ends[0])].panel.length() / 100;
  for (const unsigned int a : {0, 1}) {
    Arm &arm = arms[a] = make_arm(d, std::get<1>(ends[a]), std::get<2>(ends[a]));
    Element piece = d.elements[arm.element];
    arm.at_nodes = sample(arm, piece, 0).unknowns;
    while (arm.outer.size() < least_levels || image.rate * piece.panel.length() > last_phase) {
      auto [inner, outer] = halves_of(piece, arm.starts);
      arm.outer.push_back(sample(arm, std::move(outer), inner.panel.length()));
      arm.inner.push_back({std::exchange(piece, std::move(inner))});
    }
    arm.inner.push_back(close(arm, piece));
    for (std::size_t l = arm.outer.size(); l-- > 0;) {
      const Density *inner = &arm.inner[l + 1], *outer = &arm.outer[l];
      arm.inner[l] =
          merged(arm.inner[l].element, {arm.starts ? inner : outer, arm.starts ? outer : inner});
    }
  }
}

SingularTrace::Arm SingularTrace::make_arm(const Discretisation &d, unsigned int index,
                                           bool starts) const {
  const Element &element = d.elements[index];
  const Complex normal = element.panel.normal(starts ? -1 : 1);
  const bool is_in_front = dot(normal, origin.normal) > 0;
  Arm arm{index, starts, starts == is_in_front ? -1. : 1.};
  const std::vector<Face> faces = element.is_screen ? element.open_sides() : element.faces;
  const Face &own = faces[is_in_front ? 0 : 1], &other = faces[is_in_front ? faces.size() - 1 : 0];
  // Behind a single face, a slope is that of the flux weight in front.
  const Complex weight =
      !is_in_front && element.faces.size() == 1
          ? d.regions[own.region].kernel->medium().material(own.layer).flux_weight /
                origin.flat->medium().material(0).flux_weight
          : 1;
  const Complex to_slope = is_in_front ? weight : -weight;
  arm.to_value = own.own_value;
  arm.to_slope = {to_slope * own.own_normal[0], to_slope * own.own_normal[1]};
  // Two rows fix the unknowns: both traces on the source's side, or one of them and none beyond a
  // wall.
  const std::optional<Wall> &wall = origin.flat->medium().floor();
  const bool is_soft = wall && wall->condition == Wall::dirichlet;
  const Coefficients first = is_soft ? arm.to_slope : arm.to_value,
                     second = element.n_components == 1 ? Coefficients{0, 1}
                              : !wall                   ? arm.to_slope
                              : is_soft                 ? other.own_normal
                                                        : other.own_value;
  const Complex determinant = first[0] * second[1] - first[1] * second[0];
  const Coefficients of_first{second[1] / determinant, -second[0] / determinant};
  if (is_soft)
    arm.of_slope = of_first;
  else
    arm.of_value = of_first;
  if (!wall)
    arm.of_slope = {-first[1] / determinant, first[0] / determinant};
  return arm;
}

Density SingularTrace::sample(const Arm &arm, Element piece, double start) const {
  const Basis lengths = distances(piece.panel, arm.starts);
  Density known{std::move(piece)};
  known.unknowns.resize(known.element.size());
  for (unsigned int j = 0; j < n_nodes; ++j) {
    const WaveSample u = source_field(*origin.flat, {arm.sign * (start + lengths[j]), 0, 0},
                                      {0, 0, 0}, origin.moment);
    for (unsigned int c = 0; c < known.element.n_components; ++c)
      known.unknowns[c * n_nodes + j] = arm.of_value[c] * u.value + arm.of_slope[c] * u.gradient[1];
  }
  return known;
}

// The expansion's values at the nodes are replaced by the weights that give its integrals against
// the powers of s/H, over the piece's length H. Each arm takes half of a δ.
Density SingularTrace::close(const Arm &arm, Element piece) const {
  Density known = sample(arm, std::move(piece), 0);
  const Panel &panel = known.element.panel;
  const Basis s = distances(panel, arm.starts);
  const double length = panel.length(), logarithm = std::log(length / unit);
  Dense powers(n_nodes, n_nodes), moments(n_nodes, Expansion().size());
  for (unsigned int n = 0; n < n_nodes; ++n) {
    for (unsigned int j = 0; j < n_nodes; ++j)
      powers(n, j) = std::pow(s[j] / length, n);
    moments(n, 0) = n == 0 ? 0.5 : 0;
    moments(n, 1) = n == 1 ? -arm.sign / (2 * length) : 0;
    moments(n, 2) = length * (logarithm - 1 / (n + 1.)) / (n + 1);
    moments(n, 3) = arm.sign * (n == 0 ? logarithm : 1. / n);
    moments(n, 4) = (n == 1 ? logarithm : 1 / (n - 1.)) / length;
  }
  const Dense weights = solve(powers, moments);
  const Nodes nodes(panel, n_nodes);
  for (unsigned int j = 0; j < n_nodes; ++j) {
    const std::array values{0., 0., std::log(s[j] / unit), arm.sign / s[j], 1 / (s[j] * s[j])};
    for (unsigned int term = 0; term < values.size(); ++term)
      for (unsigned int c = 0; c < known.element.n_components; ++c)
        known.unknowns[c * n_nodes + j] +=
            (arm.of_value[c] * expansions[0][term] + arm.of_slope[c] * expansions[1][term]) *
            (weights(j, term) / nodes.weight(j) - values[term]);
  }
  return known;
}

std::array<Density, 2> SingularTrace::halve(const Arm &arm, const Element &piece) const {
  const auto [inner, outer] = halves_of(piece, arm.starts);
  return {close(arm, inner), sample(arm, outer, inner.panel.length())};
}

const SingularTrace::Arm *SingularTrace::arm_of(const Element &element) const {
  for (const Arm &arm : arms)
    if (const Panel &own = arm.inner[0].element.panel; element.panel.start() - own.start() == 0. &&
                                                       element.panel.end() - own.end() == 0. &&
                                                       element.key == arm.inner[0].element.key)
      return &arm;
  return nullptr;
}

std::vector<Complex> SingularTrace::remainder(const Arm &arm, const Complex *unknowns) {
  std::vector<Complex> rest = arm.inner[0].unknowns;
  for (std::size_t i = 0; i < rest.size(); ++i)
    rest[i] = unknowns[i] - rest[i];
  return rest;
}

// At the end t = ±1, Pₙ = (±1)ⁿ and Pₙ' = ±Pₙ n(n + 1)/2.
WaveSample SingularTrace::remainder_at_source(const Arm &arm, const Complex *unknowns) {
  const Element &element = arm.inner[0].element;
  const std::vector<Complex> rest = remainder(arm, unknowns);
  const Nodal values = combine(arm.to_value, element.n_components, rest.data()),
              slopes = combine(arm.to_slope, element.n_components, rest.data());
  const double end = arm.starts ? -1 : 1, speed = modulus(element.panel.velocity(end));
  WaveSample sum{};
  for (unsigned int n = 0; n < n_nodes; ++n)
    for (unsigned int j = 0; j < n_nodes; ++j) {
      const double weight = std::pow(end, n) * legendre_transform(n_nodes)[n * n_nodes + j];
      sum.value += weight * values[j];
      sum.gradient[0] -= arm.sign * n * (n + 1) / (2 * speed) * weight * values[j];
      sum.gradient[1] += weight * slopes[j];
    }
  return sum;
}

std::vector<Density> SingularTrace::pieces(const Arm &arm, const Complex *unknowns) const {
  std::vector<Density> all = arm.outer;
  all.push_back(arm.inner.back());
  while (all.back().element.panel.length() > 1e-12 * arm.inner[0].element.panel.length()) {
    auto [inner, outer] = halve(arm, all.back().element);
    all.back() = std::move(outer);
    all.push_back(std::move(inner));
  }
  const std::vector<Complex> rest = remainder(arm, unknowns);
  for (std::size_t l = 0; l < all.size(); ++l) {
    // The piece's share of the arm, and where it begins.
    const double share = std::ldexp(1, -int(std::min(l + 1, all.size() - 1))),
                 begin = l + 1 < all.size() ? share : 0;
    const double end = arm.starts ? -1 : 1;
    for (unsigned int i = 0; i < rest.size(); ++i)
      all[l].unknowns[i] += interpolate(
          lagrange_basis(end * (1 - 2 * begin - share) + share * panel_rule().nodes[i % n_nodes]),
          &rest[i - i % n_nodes]);
  }
  return all;
}

void SingularTrace::add_details(FieldValue &field, const Target &target, unsigned int region,
                                const Kernel &kernel) const {
  for (const Arm &arm : arms) {
    const Element &whole = arm.inner[0].element;
    if (whole.face_in(region) == nullptr || !is_near(target.position, whole.panel))
      continue;
    const Reaction reaction =
        sufficient_reaction(kernel, origin.position.imag(), 2 * whole.panel.length());
    const auto add = [&](const Density &piece, double factor = 1) {
      add_field(field, factor, piece, target, region, kernel, reaction);
    };
    add(arm.inner[0], -1);
    std::size_t l = 0;
    for (; l < arm.outer.size() && is_near(target.position, arm.inner[l].element.panel); ++l)
      add(arm.outer[l]);
    // A target at the source itself stands off by rounding, which ends this.
    Density last = arm.inner[l];
    while (is_near(target.position, last.element.panel)) {
      auto [inner, outer] = halve(arm, last.element);
      add(outer);
      last = std::move(inner);
    }
    add(last);
  }
}

void SingularTrace::subtract_details(Complex *equations, const Element &element,
                                     const std::vector<Region> &regions) const {
  if (std::ranges::none_of(arms, [&](const Arm &arm) {
        return is_near(element.panel.at(0), arm.inner[0].element.panel, element.panel.length());
      }))
    return;
  const Nodes nodes(element.panel, n_nodes);
  const Arm *arm = arm_of(element);
  const std::vector<Complex> own =
      arm ? remainder(*arm, arm->at_nodes.data()) : std::vector<Complex>(element.size());
  for (const Face &face : element.faces) {
    const Kernel &kernel = *regions[face.region].kernel;
    Nodal values = combine(face.own_value, element.n_components, own.data()),
          derivatives = combine(face.own_normal, element.n_components, own.data());
    for (unsigned int j = 0; j < n_nodes; ++j) {
      Target target = limit_target(element.panel, nodes.displacement[j],
                                   face.side * nodes.normal[j], kernel.medium(), face.layer);
      target.n_directions = face.needs_normal() ? 1 : 0;
      target.directions[0] = nodes.normal[j];
      FieldValue field{};
      add_details(field, target, face.region, kernel);
      values[j] += field[0];
      derivatives[j] += field[1];
    }
    add_equations({equations, 0}, 1, element, face, nodes.speed.data(), values.data(),
                  derivatives.data(), -1);
  }
}

} // namespace layerwave::internal
