#include "scattering/formulation.h"

#include "base/message.h"
#include "kernel/image.h"

#include <layerwave/obstacle.h>

// The equations of a face say that its region's representation vanishes on the other side of the
// boundary. Each combination below makes that "null field" solve an absorbing problem, whose only
// solution is zero at every frequency: hence no spurious resonance.
namespace layerwave::internal {
namespace {

/// The face that has the traces u = value·x and ∂u/∂n = normal·x.
Face face_with_traces(unsigned int region, unsigned int layer, double side, Coefficients value,
                      Coefficients normal) {
  return {region,
          layer,
          side,
          {side * normal[0], side * normal[1]},
          {-side * value[0], -side * value[1]},
          value,
          normal};
}

Complex phase(Complex z) {
  return z / std::abs(z);
}

/// In [-π, 0] for a passive material.
double passive_argument(Complex flux_weight) {
  const double angle = std::arg(flux_weight);
  return angle > pi / 2 ? angle - 2 * pi : angle;
}

/// The condition on an edge; α is zero unless it is an impedance.
Obstacle::Part condition_on(const Edge &edge, const Obstacle &obstacle) {
  const auto own = obstacle.parts.find(edge.panel.id);
  const auto [condition, alpha] = own != obstacle.parts.end()
                                      ? own->second
                                      : Obstacle::Part{obstacle.condition, obstacle.alpha};
  return {condition, condition == Obstacle::impedance ? alpha : 0};
}

} // namespace

Formulation::Formulation(const Layout &scene, unsigned int body_index)
    : layout(scene), index(body_index), body(scene.bodies()[index]),
      obstacle(scene.obstacle_of(index)), material(scene.material_of(index)) {
  if (obstacle.condition == Obstacle::penetrable)
    choose_coupling();
}

Element Formulation::element(const Edge &edge, Panel panel, bool at_corner) const {
  Element element{std::move(panel)};
  element.body = index;
  element.key = combine_keys(element.panel.translation_hash, at_corner ? 1 : 0);
  element.faces = {{edge.outside, edge.layer}};
  const Material &outside = layout.surroundings(index, edge.layer);
  switch (const auto [condition, alpha] = condition_on(edge, obstacle); condition) {
  case Obstacle::dirichlet:
    set_dirichlet(element, outside);
    break;
  case Obstacle::neumann:
  case Obstacle::impedance:
    set_impedance(element, outside, alpha, at_corner);
    break;
  case Obstacle::penetrable:
    set_penetrable(element, edge);
  }
  return element;
}

// The combined field: q/2 + K'q - iηSq = ∂u/∂n - iηu of the incident wave. η stays at one over the
// body's size as k → 0, where q/2 + K'q alone would miss the body's net charge.
void Formulation::set_dirichlet(Element &element, const Material &outside) const {
  const double eta = std::max(std::abs(outside.wavenumber),
                              2 / (body.box.top - body.box.bottom + body.edges[0].panel.length()));
  const double length = 1 / (1 / element.panel.length() + eta);
  Face &face = element.faces[0];
  face = face_with_traces(face.region, face.layer, 1, {}, {1 / length});
  face.normal = {length};
  face.value = {-imaginary_unit * eta * length / phase(outside.flux_weight)};
  element.is_flux = element.balances_flux = {true};
}

// The regularised combined field: the equation for u plus iR times that for q. The null field need
// be absorbed on a part of the boundary only, so a corner is spared the hypersingular operator.
void Formulation::set_impedance(Element &element, const Material &outside, Complex alpha,
                                bool at_corner) const {
  Face &face = element.faces[0];
  face = face_with_traces(face.region, face.layer, 1, {1}, {-imaginary_unit * alpha});
  face.value = {1};
  element.regularised = !at_corner;
  if (element.regularised)
    face.normal = {imaginary_unit * phase(outside.flux_weight) /
                   (1 + std::abs(outside.wavenumber) * element.panel.length() / 8)};
}

// Müller's system: the hypersingular parts of the two equations for q cancel.
void Formulation::set_penetrable(Element &element, const Edge &edge) const {
  const Material &outside = layout.surroundings(index, edge.layer);
  const Complex ratio = outside.flux_weight / material.flux_weight;
  const double length =
      1 / (2 / element.panel.length() +
           std::max(std::abs(outside.wavenumber), std::abs(material.wavenumber)) / 4);
  const double scale = 1 / (length * std::max(std::abs(ratio), 1.));
  const Complex c = coupling(edge);
  Face outer = face_with_traces(edge.outside, edge.layer, 1, {1, 0}, {0, scale});
  Face inner = face_with_traces(edge.inside.value_or(0), 0, -1, {1, 0}, {0, ratio * scale});
  outer.value = {1 / (1 + std::abs(c)), 0};
  inner.value = {c / (1 + std::abs(c)), 0};
  outer.normal = {0, length / hypersingular_factor(edge)};
  inner.normal = {0, length};
  element.faces = {outer, inner};
  element.n_components = 2;
  element.is_flux = element.balances_flux = {false, true};
}

Complex Formulation::hypersingular_factor(const Edge &edge) const {
  return edge.is_flat() ? 1. - static_reflection(layout.medium(), edge.layer, edge.covered_layer)
                        : 1;
}

Complex Formulation::coupling(const Edge &edge) const {
  return std::conj(coupling_constant / (layout.surroundings(index, edge.layer).flux_weight *
                                        hypersingular_factor(edge)));
}

// Green's identity gives the two null fields energies X and Y with X + CY = 0, where C is the
// coupling constant. Each lies in a sector of the plane that its materials span. A phase of C that
// lines the sectors up leaves only X = Y = 0, for metals too, where Müller's own weights can fail.
void Formulation::choose_coupling() {
  double low = infinity, high = -infinity, least = infinity, most = 0;
  for (const Edge &edge : body.edges) {
    const auto [k, a] = layout.surroundings(index, edge.covered_layer);
    low = std::min(low, passive_argument(a) + 2 * std::arg(k) - pi);
    high = std::max(high, passive_argument(a));
    least = std::min(least, 1 / std::abs(coupling(edge)));
    most = std::max(most, 1 / std::abs(coupling(edge)));
    const Complex outer = layout.surroundings(index, edge.layer).flux_weight;
    if (std::abs(outer + material.flux_weight) < 1e-10 * std::abs(outer))
      throw InputError(message("the flux weight of ", layout.geometry->name(index),
                               " is the negative of that around it, which has no solution"),
                       layout.geometry->subject(index));
  }
  const Complex natural =
      std::polar(std::sqrt(least * most), (low + high + pi) / 2 - std::arg(material.wavenumber));
  // Its size is free, and keeps the two sides from cancelling on the diagonal.
  for (const double size : {1., 4., 0.25, 16., 0.0625}) {
    coupling_constant = size * natural;
    if (std::all_of(body.edges.begin(), body.edges.end(), [&](const Edge &edge) {
          const Complex outer = 2. - hypersingular_factor(edge), inner = coupling(edge);
          return std::abs(outer + inner) > 0.55 * (std::abs(outer) + std::abs(inner));
        }))
      return;
  }
}

bool Formulation::absorbs() const {
  return std::ranges::any_of(body.edges, [&](const Edge &edge) {
    return (layout.surroundings(index, edge.layer).flux_weight * condition_on(edge, obstacle).alpha)
               .real() != 0;
  });
}

bool Formulation::is_soft() const {
  return std::ranges::any_of(body.edges, [&](const Edge &edge) {
    return condition_on(edge, obstacle).condition == Obstacle::dirichlet;
  });
}

} // namespace layerwave::internal
