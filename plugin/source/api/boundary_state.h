#pragma once

#include "api/distributed_vector.h"
#include "geometry/cell_curves.h"

namespace layerwave::internal {

struct Density;

/// What a Boundary holds.
struct BoundaryState {
  BoundaryState(Medium layers, const std::vector<LineCell> &cells, MPI_Comm communicator);

  /// Of a vector's owned entries.
  void check_size(std::size_t size) const;
  /// Checks it, and throws AccuracyError if a cell bends too much for it. Collective.
  double attainable(double tolerance) const;
  /// As Potential::evaluate() and far_field(), for this rank's densities in region 0.
  Potential::Field evaluate(const Kernel &kernel, const std::vector<dealii::Point<2>> &at,
                            const std::vector<Density> &densities, bool gradients) const;
  std::vector<Complex> far_field(const Kernel &kernel, const std::vector<double> &degrees,
                                 const std::vector<Density> &densities) const;

  Medium medium;
  std::shared_ptr<const Communicator> ranks;
  /// All of them, in the order of their nodes.
  std::vector<CellPanel> panels;
  /// For each cell, the place of its panel.
  std::vector<unsigned int> places;
  std::size_t first_owned = 0, end_owned = 0;
  DistributedVector zero;
  std::vector<dealii::Point<2>> points;
  std::vector<dealii::Tensor<1, 2>> normals;
  std::vector<double> weights;
  std::vector<Boundary::Cell> node_cells;
};

} // namespace layerwave::internal
