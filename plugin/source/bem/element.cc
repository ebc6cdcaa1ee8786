#include "bem/element.h"

#include "base/vectorised.h"
#include "simd/matrix_kernels.h"
#include "special/gauss_legendre.h"

#include <boost/math/special_functions/legendre.hpp>

namespace layerwave::internal {
namespace {

/// Divides the nth Legendre polynomial by n + 2, which is about its wavenumber. By columns.
const std::array<Basis, n_nodes> &smoother() {
  static const auto matrix = [] {
    std::array<Basis, n_nodes> rows{};
    const std::vector<double> &transform = legendre_transform(n_nodes);
    for (unsigned int i = 0; i < n_nodes; ++i)
      for (unsigned int n = 0; n < n_nodes; ++n) {
        const double factor = boost::math::legendre_p(n, panel_rule().nodes[i]) / (n + 2);
        for (unsigned int j = 0; j < n_nodes; ++j)
          rows[j][i] += factor * transform[n * n_nodes + j];
      }
    return rows;
  }();
  return matrix;
}

} // namespace

void Element::scale_fluxes(double factor) {
  for (unsigned int c = 0; c < n_components; ++c) {
    const double unknown = is_flux[c] ? factor : 1, equation = balances_flux[c] ? factor : 1;
    for (Face &face : faces) {
      for (Coefficients *list : {&face.charge, &face.dipole, &face.own_value, &face.own_normal})
        (*list)[c] /= unknown;
      face.value[c] *= equation;
      face.normal[c] *= equation;
    }
    for (unsigned int other = 0; other < n_components; ++other) {
      identity[other][c] /= unknown;
      identity[c][other] *= equation;
    }
  }
}

void Element::negate() {
  is_negated = !is_negated;
  for (Face &face : faces)
    for (Coefficients *list :
         {&face.charge, &face.dipole, &face.own_value, &face.own_normal, &face.value, &face.normal})
      *list = {-(*list)[0], -(*list)[1]};
}

std::vector<Face> Element::open_sides() const {
  if (!is_screen)
    return {faces[0]};
  Face back = faces.size() > 1 ? faces[1] : faces[0].behind();
  back.side = -1;
  return {faces[0], back};
}

const Face *Element::face_in(unsigned int region) const {
  for (const Face &face : faces)
    if (face.region == region)
      return &face;
  return nullptr;
}

LAYERWAVE_VECTORISED void add_equations(DenseView equations, std::size_t n, const Element &element,
                                        const Face &face, const double *speed,
                                        const Complex *values, const Complex *normal_derivatives,
                                        Complex factor) {
  const auto add = [&](unsigned int e, Complex weight, const Complex *limits)
      __attribute__((always_inline)) {
    for (std::size_t c = 0; c < n && weight != 0.; ++c, limits += n_nodes) {
      Complex *__restrict column = &equations(e * n_nodes, c);
      for (unsigned int i = 0; i < n_nodes; ++i)
        column[i] += Complex(weight.real() * limits[i].real() - weight.imag() * limits[i].imag(),
                             weight.real() * limits[i].imag() + weight.imag() * limits[i].real());
    }
  };
  for (unsigned int e = 0; e < element.n_components; ++e) {
    add(e, factor * face.value[e], values);
    if (!element.regularised)
      add(e, factor * face.normal[e], normal_derivatives);
    for (std::size_t c = 0; c < n && element.regularised; ++c) {
      Nodal weighted;
      for (unsigned int j = 0; j < n_nodes; ++j)
        weighted[j] = speed[j] * normal_derivatives[c * n_nodes + j];
      add_combination(&equations(e * n_nodes, c), factor * face.normal[e], n_nodes,
                      smoother()[0].data(), weighted.data());
    }
  }
}

double interpolation_error(const Element &element, const Complex *unknowns) {
  double error = 0;
  for (const Face &face : element.is_screen ? element.open_sides() : element.faces) {
    const Nodal value = combine(face.own_value, element.n_components, unknowns);
    const Nodal flux = combine(face.own_normal, element.n_components, unknowns);
    // The single layer divides the 16th polynomial by about four times its wavenumber.
    for (const double tail :
         {legendre_tail(value.data()), legendre_tail(flux.data()) * element.panel.length() / 64})
      error = std::isnan(tail) ? infinity : std::max(error, tail);
  }
  return error;
}

Nodal combine(const Coefficients &coefficients, unsigned int n_components,
              const Complex *unknowns) {
  Nodal sum;
  for (unsigned int c = 0; c < n_components; ++c)
    for (unsigned int j = 0; j < n_nodes; ++j)
      sum[j] += coefficients[c] * unknowns[c * n_nodes + j];
  return sum;
}

Complex project(const Element &element, const Face &face, const Medium &medium, const Wave &wave,
                const Complex *unknowns) {
  const Nodes nodes(element.panel, n_nodes);
  std::array<Nodal, 2> traces;
  for (unsigned int j = 0; j < n_nodes; ++j) {
    const WaveSample phi = wave(element.panel.rounded(nodes.displacement[j], medium, face.layer));
    traces[0][j] = phi.value;
    traces[1][j] = normal_derivative(phi, nodes.normal[j]);
  }
  return project(element, face, medium, traces, unknowns);
}

Complex project(const Element &element, const Face &face, const Medium &medium,
                const std::array<Nodal, 2> &traces, const Complex *unknowns) {
  const Nodes nodes(element.panel, n_nodes);
  const Nodal charge = combine(face.charge, element.n_components, unknowns),
              dipole = combine(face.dipole, element.n_components, unknowns);
  Complex sum = 0;
  for (unsigned int j = 0; j < n_nodes; ++j)
    sum += nodes.weight(j) * (traces[0][j] * charge[j] + traces[1][j] * dipole[j]);
  return sum * flux_weight(medium, {0, 0, face.layer, element.panel.channel});
}

void add_own_terms(DenseView block, const Element &element) {
  const Nodes nodes(element.panel, n_nodes);
  for (unsigned int j = 0; j < element.size(); ++j)
    for (unsigned int e = 0; e < element.n_components; ++e)
      block(e * n_nodes + j % n_nodes, j) += element.identity[e][j / n_nodes];
  for (const Face &face : element.faces)
    for (unsigned int j = 0; j < element.size(); ++j) {
      Nodal values, derivatives;
      values[j % n_nodes] = face.own_value[j / n_nodes];
      derivatives[j % n_nodes] = face.own_normal[j / n_nodes];
      add_equations(&block(0, j), element, face, nodes.speed.data(), values.data(),
                    derivatives.data());
    }
}

} // namespace layerwave::internal
