#include "bem/point_sources.h"

namespace layerwave::internal {

void PointSources::add(const Element &element, const Face &face, const Medium &medium,
                       unsigned int n_points) {
  const Nodes nodes(element.panel, n_points);
  parts.push_back({&face, element.n_components, nodes.rule, positions.size()});
  for (unsigned int j = 0; j < n_points; ++j) {
    positions.push_back(element.panel.rounded(nodes.displacement[j], medium, face.layer));
    weights.push_back(nodes.weight(j));
    normals.push_back(nodes.normal[j]);
  }
}

void PointSources::set_strengths(std::size_t i, const Complex *unknowns, std::span<Complex> charges,
                                 std::span<ComplexVector> dipoles) const {
  const Part &part = parts[i];
  const unsigned int n = part.rule->size();
  const auto strength = [&](const Nodal &density, unsigned int j) {
    return weights[part.first + j] *
           (n == n_nodes ? density[j] : interpolate(part.rule->basis[j], density.data()));
  };
  if (!charges.empty()) {
    const Nodal density = combine(part.face->charge, part.n_components, unknowns);
    for (unsigned int j = 0; j < n; ++j)
      charges[part.first + j] = strength(density, j);
  }
  if (!dipoles.empty()) {
    const Nodal density = combine(part.face->dipole, part.n_components, unknowns);
    for (unsigned int j = 0; j < n; ++j) {
      const Complex moment = strength(density, j), normal = normals[part.first + j];
      dipoles[part.first + j] = {moment * normal.real(), moment * normal.imag()};
    }
  }
}

void PointSources::add_transposed(std::size_t i, Complex *unknowns,
                                  std::span<const Complex> of_charges,
                                  std::span<const ComplexVector> of_dipoles) const {
  const auto &[face, n_components, rule, first] = parts[i];
  for (std::size_t p = first; p < first + rule->size(); ++p) {
    const Complex slope =
        of_dipoles.empty() ? 0 : normal_derivative({0, of_dipoles[p]}, normals[p]);
    for (unsigned int c = 0; c < n_components; ++c)
      for (unsigned int j = 0; j < n_nodes; ++j)
        unknowns[c * n_nodes + j] += weights[p] * rule->basis[p - first][j] *
                                     (face->charge[c] * of_charges[p] + face->dipole[c] * slope);
  }
}

} // namespace layerwave::internal
