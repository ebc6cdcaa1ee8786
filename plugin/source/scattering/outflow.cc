#include "scattering/outflow.h"

namespace layerwave::internal {
namespace {

/// What is the same for all parts of one side.
struct Integrand {
  Outflow over(const Element &element, const Complex *unknowns, double begin = -1,
               double end = 1) const {
    const Layout &layout = *solution.layout;
    const auto [k, a] = layout.of(element.panel.channel).material_in(face.region, face.layer);
    const double rate = std::max(std::abs(k), 1 / layout.bodies()[element.body].box.size());
    const Nodal values = combine(face.own_value, element.n_components, unknowns),
                slopes = combine(face.own_normal, element.n_components, unknowns);
    const Panel &panel = element.panel;
    const PanelRule &rule = panel_rule();
    const bool is_whole = begin == -1 && end == 1;
    Outflow sum;
    for (unsigned int j = 0; j < n_nodes; ++j) {
      const double t = is_whole ? rule.nodes[j] : std::lerp(begin, end, (1 + rule.nodes[j]) / 2);
      const double weight = (end - begin) / 2 * rule.weights[j] * modulus(panel.velocity(t));
      const Complex u = is_whole ? values[j] : interpolate(lagrange_basis(t), values.data()),
                    q = is_whole ? slopes[j] : interpolate(lagrange_basis(t), slopes.data());
      const auto [u0, q0] = background(panel, t, is_whole ? j : n_nodes);
      const auto flux = [&, a = a](Complex value, Complex derivative) {
        return face.side * weight * (a * std::conj(value) * derivative).imag();
      };
      sum.total += flux(u, q);
      sum.scattered += flux(u - u0, q - q0);
      sum.cross += flux(u0, q - q0) + flux(u - u0, q0);
      sum.background += flux(u0, q0);
      sum.gross += weight * modulus(a * u0) * (modulus(q0) + rate * modulus(u0));
    }
    return sum;
  }

  /// With its normal derivative. `j` is the number of the node at t, if it is one.
  std::pair<Complex, Complex> background(const Panel &panel, double t, unsigned int j) const {
    if (known != nullptr && j < n_nodes)
      return {(*known)[0][j], (*known)[1][j]};
    if (!host)
      return {};
    const WaveSample field = solution.backgrounds[wave].field(
        panel.rounded(panel.displacement(t), solution.layout->medium(), *host));
    return {field.value, normal_derivative(field, panel.normal(t))};
  }

  const SolutionState &solution;
  Face face;
  std::size_t wave;
  std::optional<unsigned int> host;
  const std::array<Nodal, 2> *known = nullptr;
};

// A point source's traces are a logarithm and a δ. Between real flux weights their singular parts
// are in phase, and leave a finite flux.
Outflow beside_source(const Integrand &integrand, const SingularTrace::Arm &arm,
                      const Density &density) {
  const SolutionState &solution = integrand.solution;
  const std::size_t wave = integrand.wave;
  const Background &source = solution.backgrounds[wave];
  const bool is_regular = !std::isnan(source.own_limit.real());
  Outflow sum{NAN, NAN, NAN, NAN};
  if (source.moment) {
    if (is_regular)
      sum.scattered =
          integrand.over(density.element, solution.at_nodes(density, wave).data()).scattered;
    return sum;
  }
  const std::vector<Density> pieces = solution.singular[wave]->pieces(arm, density.set(wave));
  double total = 0, scattered = 0;
  for (const Density &piece : pieces) {
    const Outflow part = integrand.over(piece.element, piece.set(0));
    total += part.total;
    // Nearer than this the rounding of a position shows in the background. The scattered flux is
    // A + B log r there, so all further pieces give 3 times the last less the one before it.
    constexpr int last = 17;
    const std::ptrdiff_t level = &piece - pieces.data();
    scattered += (level < last - 1 ? 1 : level == last ? 4 : 0) * part.scattered;
  }
  const Medium &flat = solution.singular[wave]->origin.flat->medium();
  if (flat.material(0).flux_weight.imag() == 0 &&
      flat.material(flat.n_layers() - 1).flux_weight.imag() == 0)
    sum.total = total;
  if (is_regular)
    sum.scattered = scattered;
  return sum;
}

} // namespace

Outflow outflow(const SolutionState &solution, const Density &density, std::size_t side,
                std::size_t wave, std::optional<unsigned int> host) {
  const Element &element = density.element;
  const Integrand integrand{solution, sides_of(element)[side], wave, host,
                            host ? known_background(density, *host, wave) : nullptr};
  if (const SingularTrace::Arm *arm = solution.arm_of(density, wave))
    return beside_source(integrand, *arm, density);
  Outflow sum = integrand.over(element, density.set(wave));
  // The background is smooth, so only the square of a corner's density needs its finer levels. What
  // leaves a plain penetrable side outward has come from within.
  if (density.graded) {
    const Face &face = element.is_screen ? integrand.face : element.faces[0];
    const Complex a =
        solution.layout->of(element.panel.channel).material_in(face.region, face.layer).flux_weight;
    const double detail =
        integrand.face.side *
        (a * density.graded->flux_details(wave)[density.arm][element.is_screen ? side : 0]).imag();
    sum.total += detail;
    sum.scattered += detail;
  }
  return sum;
}

Outflow partial_outflow(const SolutionState &solution, const Density &density, std::size_t side,
                        std::size_t wave, std::optional<unsigned int> host, double begin,
                        double end) {
  if (solution.arm_of(density, wave) != nullptr)
    return {NAN, NAN, NAN, NAN};
  return Integrand{solution, sides_of(density.element)[side], wave, host}.over(
      density.element, density.set(wave), begin, end);
}

} // namespace layerwave::internal
