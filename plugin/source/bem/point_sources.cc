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

Complex PointSources::strength(const Part &part, const Nodal &density, unsigned int j) const {
  return weights[part.first + j] * (part.rule->size() == n_nodes
                                        ? density[j]
                                        : interpolate(part.rule->basis[j], density.data()));
}

void PointSources::set_strengths(std::size_t i, const Complex *unknowns, std::span<Complex> charges,
                                 std::span<ComplexVector> dipoles) const {
  const Part &part = parts[i];
  const unsigned int n = part.rule->size();
  if (!charges.empty()) {
    const Nodal density = combine(part.face->charge, part.n_components, unknowns);
    for (unsigned int j = 0; j < n; ++j)
      charges[part.first + j] = strength(part, density, j);
  }
  if (!dipoles.empty()) {
    const Nodal density = combine(part.face->dipole, part.n_components, unknowns);
    for (unsigned int j = 0; j < n; ++j) {
      const Complex moment = strength(part, density, j), normal = normals[part.first + j];
      dipoles[part.first + j] = {moment * normal.real(), moment * normal.imag()};
    }
  }
}

std::vector<Sensor> PointSources::sensors() const {
  std::vector<Sensor> all;
  for (std::size_t p = 0; p < positions.size(); ++p)
    all.insert(all.end(), {{positions[p], 1, 0}, {positions[p], 0, normals[p]}});
  return all;
}

void PointSources::set_sensor_strengths(std::size_t i, const Complex *unknowns,
                                        Complex *strengths) const {
  const Part &part = parts[i];
  for (const unsigned int order : {0, 1}) {
    const Nodal density =
        combine(order == 0 ? part.face->charge : part.face->dipole, part.n_components, unknowns);
    for (unsigned int j = 0; j < part.rule->size(); ++j)
      strengths[2 * (part.first + j) + order] = strength(part, density, j);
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
