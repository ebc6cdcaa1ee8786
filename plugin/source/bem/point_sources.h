#pragma once

#include "bem/element.h"

#include <span>

namespace layerwave::internal {

/// Faces of elements as the point charges and dipoles that the FMM sums.
class PointSources {
public:
  /// Appends that many Gauss points of a face, which must outlive this.
  void add(const Element &element, const Face &face, const Medium &medium, unsigned int n_points);

  const std::vector<LayeredPoint> &points() const { return positions; }

  /// Writes the strengths that the unknowns of the ith face give into the lists for all points.
  /// Either list may be empty.
  void set_strengths(std::size_t i, const Complex *unknowns, std::span<Complex> charges,
                     std::span<ComplexVector> dipoles) const;
  /// The transpose: adds to the unknowns of the ith face what these weights of the strengths give.
  void add_transposed(std::size_t i, Complex *unknowns, std::span<const Complex> of_charges,
                      std::span<const ComplexVector> of_dipoles) const;

  /// A charge and a dipole along the normal at each point.
  std::vector<Sensor> sensors() const;
  /// As set_strengths(), for those.
  void set_sensor_strengths(std::size_t i, const Complex *unknowns, Complex *strengths) const;

private:
  struct Part {
    const Face *face;
    unsigned int n_components;
    const PanelRule *rule;
    std::size_t first;
  };

  Complex strength(const Part &part, const Nodal &density, unsigned int j) const;

  std::vector<Part> parts;
  std::vector<LayeredPoint> positions;
  std::vector<double> weights;
  std::vector<Complex> normals;
};

} // namespace layerwave::internal
