#pragma once

#include "bem/line_meshes.h"
#include "samples/media.h"

#include <layerwave/boundary.h>

#include <deal.II/fe/mapping_manifold.h>

namespace layerwave::samples {

/// The combined-field operator of sound-soft obstacles.
inline constexpr LayerOperator::Coefficients combined_field{0.5, Complex(0, -4), 1};

/// The boundary of n trefoils of 256 nodes, each of its own size. They stand in rows through all
/// three layers of "ground", about a wavelength apart.
inline Boundary trefoil_rows(unsigned int n, MPI_Comm communicator = MPI_COMM_SELF) {
  const auto n_rows = unsigned(std::sqrt(n));
  Random random(4);
  std::vector<test::Trefoil> curves;
  for (unsigned int i = 0; i < n; ++i) {
    const int column = i / n_rows, row = int(i % n_rows) - int(n_rows / 2);
    curves.emplace_back(test::Point(1.5 * column, 1.5 * row + 0.75), random.uniform(0.3, 0.5));
  }
  return {media().at("ground"), test::make_trefoils(curves, 16), dealii::MappingManifold<1, 2>(),
          communicator};
}

/// A density with no pattern.
inline Boundary::VectorType random_density(const Boundary &boundary) {
  Boundary::VectorType density;
  boundary.initialize_vector(density);
  Random random(5);
  for (Complex &value : density)
    value = random.complex();
  return density;
}

} // namespace layerwave::samples
