#include "bem/element.h"

#include "special/gauss_legendre.h"

#include <boost/math/special_functions/legendre.hpp>

namespace layerwave::internal {
namespace {

/// Divides the nth Legendre polynomial by n + 2, which is about its wavenumber.
const std::array<Basis, n_nodes> &smoother() {
  static const auto matrix = [] {
    std::array<Basis, n_nodes> rows{};
    const std::vector<double> &transform = legendre_transform(n_nodes);
    for (unsigned int i = 0; i < n_nodes; ++i)
      for (unsigned int n = 0; n < n_nodes; ++n) {
        const double factor = boost::math::legendre_p(n, panel_rule().nodes[i]) / (n + 2);
        for (unsigned int j = 0; j < n_nodes; ++j)
          rows[i][j] += factor * transform[n * n_nodes + j];
      }
    return rows;
  }();
  return matrix;
}

/// Turns the rows that integrate(rows, target, source) gives at each node into equations.
template <typename Integrate>
void assemble(DenseView block, const Element &target, const Element &source, unsigned int region,
              const Medium &medium, unsigned int n_points, const Integrate &integrate) {
  const Face *receiving = target.face_in(region), *sending = source.face_in(region);
  if (receiving == nullptr || sending == nullptr)
    return;
  const Nodes nodes(target.panel, n_nodes);
  const Source prepared(source.panel, sending->layer, n_points);
  // [value or derivative][column][node]
  std::array<std::array<Nodal, 2 * n_nodes>, 2> limits;
  bool any = false;
  for (unsigned int i = 0; i < n_nodes; ++i) {
    Target point = limit_target(target.panel, nodes.displacement[i],
                                receiving->side * nodes.normal[i], medium, receiving->layer);
    point.n_directions = receiving->needs_normal() ? 1 : 0;
    point.directions[0] = nodes.normal[i];
    point.dipoles = sending->has_dipoles();
    const std::optional<Rows> rows = integrate(point, prepared);
    if (!rows)
      continue;
    any = true;
    for (unsigned int r = 0; r <= point.n_directions; ++r)
      for (unsigned int c = 0; c < source.n_components; ++c)
        for (unsigned int j = 0; j < n_nodes; ++j)
          limits[r][c * n_nodes + j][i] =
              sending->charge[c] * rows->single[r][j] + sending->dipole[c] * rows->dipole[r][j];
  }
  for (unsigned int j = 0; any && j < source.size(); ++j)
    add_equations(&block(0, j), target, *receiving, nodes.speed.data(), limits[0][j].data(),
                  limits[1][j].data());
}

/// The densities next to a corner are rough, and its compression counts on exact integrals.
bool share_zone(const Element &a, const Element &b) {
  return a.zone != Element::no_zone && a.zone == b.zone;
}

} // namespace

const Face *Element::face_in(unsigned int region) const {
  for (const Face &face : faces)
    if (face.region == region)
      return &face;
  return nullptr;
}

void add_equations(Complex *equations, const Element &element, const Face &face,
                   const double *speed, const Complex *values, const Complex *normal_derivatives) {
  Nodal smoothed;
  if (element.regularised) {
    Nodal weighted;
    for (unsigned int j = 0; j < n_nodes; ++j)
      weighted[j] = speed[j] * normal_derivatives[j];
    for (unsigned int i = 0; i < n_nodes; ++i)
      smoothed[i] = interpolate(smoother()[i], weighted.data());
    normal_derivatives = smoothed.data();
  }
  for (unsigned int e = 0; e < element.n_components; ++e)
    for (unsigned int i = 0; i < n_nodes; ++i)
      equations[e * n_nodes + i] +=
          face.value[e] * values[i] + face.normal[e] * normal_derivatives[i];
}

Nodal combine(const Coefficients &coefficients, unsigned int n_components,
              const Complex *unknowns) {
  Nodal sum;
  for (unsigned int c = 0; c < n_components; ++c)
    for (unsigned int j = 0; j < n_nodes; ++j)
      sum[j] += coefficients[c] * unknowns[c * n_nodes + j];
  return sum;
}

void add_own_terms(DenseView block, const Element &element) {
  const Nodes nodes(element.panel, n_nodes);
  for (const Face &face : element.faces)
    for (unsigned int j = 0; j < element.size(); ++j) {
      Nodal values, derivatives;
      values[j % n_nodes] = face.own_value[j / n_nodes];
      derivatives[j % n_nodes] = face.own_normal[j / n_nodes];
      add_equations(&block(0, j), element, face, nodes.speed.data(), values.data(),
                    derivatives.data());
    }
}

void add_interaction(DenseView block, const Element &target, const Element &source,
                     unsigned int region, const Kernel &kernel, Reaction reaction) {
  assemble(block, target, source, region, kernel.medium(), n_nodes,
           [&](const Target &point, const Source &panel) {
             std::optional<Rows> rows(std::in_place);
             kernel.add_complete(*rows, point, panel, reaction, share_zone(target, source));
             return rows;
           });
}

void add_correction(DenseView block, const Element &target, const Element &source,
                    unsigned int region, const Kernel &kernel, unsigned int n_points) {
  assemble(block, target, source, region, kernel.medium(), n_points,
           [&](const Target &point, const Source &panel) {
             std::optional<Rows> rows;
             if (const Terms terms = kernel.near_terms(point, panel, share_zone(target, source));
                 terms.any()) {
               kernel.add_integrals(rows.emplace(), point, panel, terms);
               kernel.subtract_fmm_sum(*rows, point, panel, terms);
             }
             return rows;
           });
}

} // namespace layerwave::internal
