#include "scattering/formulation.h"

#include "base/message.h"
#include "kernel/image.h"
#include "medium/sheet.h"

#include <set>
#include <utility>

// Green's identity gives a region's field from its traces u and q = ∂u/∂n. Beyond the boundary the
// same expression, the *null field*, must vanish. So each face offers two equations: that the null
// field has no value, and that it has no normal derivative (Face::value and Face::normal). Either
// alone fails where the far side resonates. Each combination below makes the null field solve an
// absorbing problem, whose only solution is zero at every frequency. docs/scattering.md derives
// them.
//
// An unknown q is stored times a `length`, about the smaller of the panel's and the wave's, and its
// equation is multiplied by one. All entries are then of order one, at every depth of a corner.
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

/// The factor of the equation for q, where R has given it the order of that for u. With i and the
/// phase of a the null field is absorbed; on a long panel R is of the size of the length, not of
/// 1/k.
Complex regularised_weight(const Material &material, const Panel &panel) {
  return imaginary_unit * phase(material.flux_weight) /
         (1 + std::abs(material.wavenumber) * panel.length() / 8);
}

bool lies_in_one_material(const Layout &layout, std::span<const Edge> cluster) {
  std::set<std::uint64_t> materials;
  for (const Edge &edge : cluster)
    for (const unsigned int layer : {edge.layer, edge.covered_layer})
      if (edge.outside == 0)
        materials.insert(Fingerprint(layout.material_in(0, layer)).value());
  return materials.size() <= 1;
}

} // namespace

Formulation::Formulation(const Layout &scene, const Formulation *first)
    : layout(scene.of(first != nullptr ? 1 : 0)), channel(first != nullptr ? 1 : 0),
      other(scene.tm && scene.kz != 0. ? &scene.of(1 - channel) : nullptr),
      cluster_weights(scene.bodies().size(), 1), sizes(scene.region_media.size(), 1),
      is_mueller(scene.bodies().size()) {
  const std::vector<Edge> &edges = layout.geometry->edges;
  for (auto begin = edges.begin(), end = begin; begin != edges.end(); begin = end) {
    end = std::find_if(begin, edges.end(),
                       [&](const Edge &edge) { return edge.cluster != begin->cluster; });
    choose_weights({begin, end});
    is_mueller[begin->cluster] = other != nullptr && lies_in_one_material(scene, {begin, end});
    if (!is_mueller[begin->cluster])
      choose_sizes({begin, end}, other != nullptr ? first : nullptr);
  }
}

Element Formulation::element(const Edge &edge, Panel panel, bool at_corner) const {
  Element element{std::move(panel)};
  element.body = edge.body;
  element.panel.channel = channel;
  element.key = combine_keys(element.panel.translation_hash, 2 * channel + (at_corner ? 1 : 0));
  const std::optional<Condition> condition = layout.condition_on(edge);
  const Sheet sheet = layout.sheet_on(edge);
  element.is_screen =
      edge.inside && (edge.is_screen || exists(sheet) || edge.inside == edge.outside);
  if (is_matched(edge))
    set_penetrable(element, edge, sheet.shunt);
  else if (!condition && edge.inside == edge.outside)
    set_sheet(element, edge, sheet, at_corner);
  else if (!condition)
    set_coupled_walls(element, edge, sheet.series, at_corner);
  else if (const std::optional<Condition> wall = layout.wall_under(edge))
    set_stretch(element, edge, *condition, *wall, at_corner);
  else if (edge.inside == edge.outside)
    set_screen(element, edge, *condition, at_corner);
  else {
    add_wall(element, edge, *condition, 1, at_corner);
    if (edge.is_screen)
      add_wall(element, edge, *condition, -1, at_corner);
  }
  return element;
}

bool Formulation::is_matched(const Edge &edge) const {
  return !layout.condition_on(edge) && edge.inside != edge.outside &&
         layout.sheet_on(edge).series == 0.;
}

// The terms r^ν are mild between materials whose flux weights have one sign. So they are at a metal
// outside the critical range, which for angles above 18° lies between the ratios -19 and -1/19.
bool Formulation::is_mild(const Edge &edge) const {
  if (!is_matched(edge))
    return false;
  const Complex ratio = layout.material_in(edge.outside, edge.layer).flux_weight /
                        layout.material_in(edge.inside.value_or(0)).flux_weight;
  return ratio.real() > 0 || std::max(std::abs(ratio), 1 / std::abs(ratio)) > 19;
}

void Formulation::add_wall(Element &element, const Edge &edge, Condition condition, double side,
                           bool at_corner) const {
  const unsigned int c = element.faces.size(),
                     region = side > 0 ? edge.outside : edge.inside.value_or(0),
                     layer = side > 0 ? edge.layer : 0;
  const Material &material = layout.material_in(region, layer);
  const auto only = [c](Complex z) { return c == 0 ? Coefficients{z, 0} : Coefficients{0, z}; };
  element.n_components = c + 1;
  if (condition.is_soft) {
    // The combined field: q/2 + K'q - iηSq = ∂u/∂n - iηu of the incident wave. η stays at one over
    // the body's size as k → 0, where q/2 + K'q alone would miss the body's net charge.
    const Body &body = layout.bodies()[edge.body];
    const double eta = std::max(std::abs(material.wavenumber),
                                2 / (body.box.height() + body.edges[0].panel.length()));
    const double length = 1 / (1 / element.panel.length() + eta);
    Face &face =
        element.faces.emplace_back(face_with_traces(region, layer, side, {}, only(side / length)));
    // On an interface the image can take nearly all of q/2.
    face.normal = only(side * length / std::min(1., std::abs(hypersingular_factor(edge))));
    face.value = only(-imaginary_unit * eta * length / phase(material.flux_weight));
    element.is_flux[c] = element.balances_flux[c] = true;
    // Opposite charges across a vanishing gap have no field, so the equations would hardly see
    // them. There q is zero, and may be added to its equation.
    element.identity[c][c] = edge.is_dark && other == nullptr ? 1 : 0;
    return;
  }
  // The regularised combined field: the equation for u plus iR times that for q. The null field
  // need be absorbed on a part of the boundary only, so a corner is spared the hypersingular
  // operator.
  Face &face = element.faces.emplace_back(face_with_traces(
      region, layer, side, only(1), only(-side * imaginary_unit * condition.alpha)));
  face.value = only(1);
  element.regularised = !at_corner;
  if (element.regularised)
    face.normal = only(side * regularised_weight(material, element.panel));
}

// The two sides of a screen are one face, whose charge and dipole are the jumps of the traces. The
// unknowns are one jump, and a trace in front; the equations are both limits from there. That of
// the jump is of the first kind, and a screen encloses nothing that could resonate.
void Formulation::set_screen(Element &element, const Edge &edge, Condition condition,
                             bool at_corner) const {
  const Material &front = layout.material_in(edge.outside, edge.layer);
  const double length = 1 / (2 / element.panel.length() + std::abs(front.wavenumber) / 4);
  Face &face = element.faces.emplace_back(Face{edge.outside, edge.layer});
  element.n_components = 2;
  if (condition.is_soft) {
    face.charge = {1 / length, 0};
    face.own_normal = {0, 1 / length};
    // The single layer of a scaled flux is about a sixth of it.
    face.value = {6, 0};
    face.normal = {0, length};
    element.is_flux = {true, true};
    element.balances_flux = {false, true};
    return;
  }
  // G/a is continuous across an interface, so a charge behind counts by the ratio of the weights.
  const Complex ratio = layout.material_in(edge.outside, edge.covered_layer).flux_weight /
                        front.flux_weight,
                i_alpha = imaginary_unit * condition.alpha;
  face.charge = {i_alpha * ratio, -i_alpha * (1. + ratio)};
  face.dipole = {-1, 0};
  face.own_value = face.value = {0, 1};
  face.own_normal = {0, -i_alpha};
  element.regularised = !at_corner;
  element.balances_flux = {at_corner, false};
  face.normal = {(at_corner ? length / 2 : regularised_weight(front, element.panel)) /
                     (hypersingular_factor(edge) * (1 + std::abs(i_alpha) * length)),
                 0};
}

// Along a wall G obeys the wall's condition, so one of the two layers vanishes or is a multiple of
// the other, and so does one of the two equations. What is left is of the second kind if both
// conditions are soft or neither is, and else that of a screen with its image.
void Formulation::set_stretch(Element &element, const Edge &edge, Condition condition,
                              Condition wall, bool at_corner) const {
  const Material &material = layout.material_in(edge.outside, edge.layer);
  const double length = 1 / (2 / element.panel.length() + std::abs(material.wavenumber) / 4);
  Face &face = element.faces.emplace_back(
      condition.is_soft ? face_with_traces(edge.outside, edge.layer, 1, {}, {1 / length})
                        : face_with_traces(edge.outside, edge.layer, 1, {1},
                                           {-imaginary_unit * condition.alpha}));
  element.is_flux[0] = condition.is_soft;
  if (!wall.is_soft) {
    face.charge[0] -= imaginary_unit * wall.alpha * std::exchange(face.dipole[0], 0);
    // The doubled single layer of a scaled flux is about a third of it.
    face.value = {condition.is_soft ? 3. : 1.};
    return;
  }
  face.charge = {};
  element.regularised = !condition.is_soft && !at_corner;
  element.balances_flux[0] = !element.regularised;
  face.normal = {condition.is_soft
                     ? length
                     : (at_corner ? length / 2 : regularised_weight(material, element.panel)) /
                           (2 * (1 + std::abs(condition.alpha) * length))};
}

// As on a screen, the unknowns are a jump and a trace in front. A shunt's charge is a multiple of
// u, which makes its equation of the second kind. In series the flux in front is a multiple of the
// jump.
void Formulation::set_sheet(Element &element, const Edge &edge, const Sheet &sheet,
                            bool at_corner) const {
  const Material &front = layout.material_in(edge.outside, edge.layer);
  const double length = 1 / (2 / element.panel.length() + std::abs(front.wavenumber) / 4);
  Face &face = element.faces.emplace_back(Face{edge.outside, edge.layer});
  element.n_components = 2;
  if (sheet.series == 0.) {
    face.charge = {sheet.shunt / front.flux_weight, 0};
    face.own_value = face.value = {1, 0};
    face.own_normal = {0, 1 / length};
    face.normal = {0, length};
    element.is_flux = element.balances_flux = {false, true};
    return;
  }
  const Complex slope = 1. / (sheet.series * front.flux_weight);
  face.dipole = {-1, 0};
  face.own_value = face.value = {0, 1};
  face.own_normal = {slope, 0};
  element.regularised = !at_corner;
  element.balances_flux = {at_corner, false};
  face.normal = {(at_corner ? length / 2 : regularised_weight(front, element.panel)) /
                     (hypersingular_factor(edge) + std::abs(slope) * length),
                 0};
}

// A series sheet parts two regions as a hard wall does, but for the flux (u - u₁)/series that it
// lets through. So the unknowns are the two values, and each side has a wall's equation.
void Formulation::set_coupled_walls(Element &element, const Edge &edge, Complex series,
                                    bool at_corner) const {
  for (const double side : {1, -1}) {
    add_wall(element, edge, {}, side, at_corner);
    Face &face = element.faces.back();
    const Complex slope = 1. / (series * layout.material_in(face.region, face.layer).flux_weight);
    face.own_normal = {slope, -slope};
    face.charge = {side * slope, -side * slope};
  }
}

// Müller's system: the hypersingular parts of the two equations for q cancel. At a junction they do
// not between different arms, which the corner's compression absorbs.
void Formulation::set_penetrable(Element &element, const Edge &edge, Complex shunt) const {
  const Material &outside = layout.material_in(edge.outside, edge.layer),
                 &inside = layout.material_in(edge.inside.value_or(0));
  const Complex ratio = outside.flux_weight / inside.flux_weight;
  const double length =
      1 / (2 / element.panel.length() +
           std::max(std::abs(outside.wavenumber), std::abs(inside.wavenumber)) / 4);
  // The unknown is the larger of the two sides' q.
  const double scale = 1 / (length * std::max(std::abs(ratio), 1.));
  const Complex c = coupling(edge);
  Face outer = face_with_traces(edge.outside, edge.layer, 1, {1, 0}, {0, scale});
  Face inner = face_with_traces(edge.inside.value_or(0), 0, -1, {1, 0},
                                {-shunt / inside.flux_weight, ratio * scale});
  outer.value = {1 / (1 + std::abs(c)), 0};
  inner.value = {c / (1 + std::abs(c)), 0};
  outer.normal = {0, length / hypersingular_factor(edge)};
  inner.normal = {0, length};
  element.faces = {outer, inner};
  element.n_components = 2;
  element.is_flux = element.balances_flux = {false, true};
}

Complex Formulation::hypersingular_factor(const Edge &edge, const Layout &of_channel) {
  return edge.is_flat()
             ? 1. - static_reflection(of_channel.medium(), edge.layer, edge.covered_layer)
             : 1;
}

Complex Formulation::coupling(const Edge &edge) const {
  // Each channel holds the other's Hilbert transform, times the other's flux weight. Müller's own
  // weights, ε for Ez and μ for Hz, cancel that. But where they change from layer to layer, a
  // corner's null fields get a term that grows toward it.
  if (is_mueller[edge.cluster])
    return other->material_in(edge.outside, edge.layer).flux_weight /
           other->material_in(edge.inside.value_or(0)).flux_weight;
  const auto weight = [&](unsigned int region) {
    if (region == 0)
      return layout.material_in(0, edge.layer).flux_weight * hypersingular_factor(edge);
    return cluster_weights[edge.cluster] * sizes[region] /
           phase(layout.material_in(region).wavenumber);
  };
  return std::conj(weight(edge.inside.value_or(0)) / weight(edge.outside));
}

// Green's identity gives each region's null field an energy X, and the equations make Σ wX = 0 with
// the regions' weights w. Each X lies in a sector of the plane that its materials span. Phases of w
// that line the sectors up leave only X = 0, for metals too, where Müller's own weights can fail.
void Formulation::choose_weights(std::span<const Edge> cluster) {
  double low = infinity, high = -infinity, least = infinity, most = 0;
  for (const Edge &edge : cluster) {
    if (!is_matched(edge))
      continue;
    const Complex outer = layout.material_in(edge.outside, edge.layer).flux_weight;
    if (std::abs(outer + layout.material_in(edge.inside.value_or(0)).flux_weight) <
        1e-10 * std::abs(outer))
      throw InputError(message("the flux weight of ", layout.geometry->name(edge.body),
                               " is the negative of that around it, which has no solution"),
                       layout.geometry->subject(edge.body));
    if (edge.outside != 0)
      continue;
    const auto [k, a] = layout.material_in(0, edge.covered_layer);
    low = std::min(low, passive_argument(a) + 2 * std::arg(k) - pi);
    high = std::max(high, passive_argument(a));
    least = std::min(least, std::abs(outer * hypersingular_factor(edge)));
    most = std::max(most, std::abs(outer * hypersingular_factor(edge)));
  }
  if (most > 0)
    cluster_weights[cluster[0].cluster] =
        std::polar(std::sqrt(least * most), (low + high + pi) / 2);
}

// With the Hilbert transforms, whose square is -1, the two equations are a matrix of order 2.
double Formulation::margin(const Edge &edge, const Formulation *first) const {
  const auto of_sum = [](Complex a, Complex b) {
    return std::abs(a + b) / (std::abs(a) + std::abs(b));
  };
  const auto outer = [&](const Formulation &one) { return 2. - one.hypersingular_factor(edge); };
  const double own = of_sum(outer(*this), coupling(edge));
  if (first == nullptr)
    return own;
  Complex diagonal = 1, across = -std::pow(layout.kz / layout.frequency.vacuum_wavenumber, 2);
  for (const auto &[one, partner] : {std::pair(this, first), {first, this}}) {
    diagonal *= outer(*one) + one->coupling(edge);
    across *=
        partner->layout.material_in(edge.outside, edge.layer).flux_weight *
            partner->hypersingular_factor(edge) -
        one->coupling(edge) * partner->layout.material_in(edge.inside.value_or(0)).flux_weight;
  }
  return std::min(own, of_sum(diagonal, across));
}

// A weight's size is free, and keeps the two sides from cancelling on the diagonal. Where that is
// not enough for two channels, its phase gives way a little.
void Formulation::choose_sizes(std::span<const Edge> cluster, const Formulation *first) {
  constexpr double enough = 0.55;
  std::map<unsigned int, std::vector<const Edge *>> by_region;
  for (const Edge &edge : cluster)
    if (is_matched(edge) && (edge.outside == 0 || first != nullptr))
      by_region[std::max(edge.outside, edge.inside.value_or(0))].push_back(&edge);
  for (const auto &[region, edges] : by_region) {
    Complex best = 1;
    double widest = 0;
    for (const double angle : first != nullptr ? std::vector{0., 0.5, -0.5} : std::vector{0.})
      for (const double size : {1., 4., 0.25, 16., 0.0625}) {
        sizes[region] = std::polar(size, angle);
        double least = 1;
        for (const Edge *edge : edges)
          least = std::min(least, margin(*edge, first));
        if (widest <= enough && least > widest) {
          widest = least;
          best = sizes[region];
        }
      }
    sizes[region] = best;
  }
}

} // namespace layerwave::internal
