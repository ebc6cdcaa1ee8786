#pragma once

#include "parallel/mpi_communicator.h"

#include <layerwave/boundary.h>

namespace layerwave::internal {

using DistributedVector = Boundary::VectorType;

/// A zero vector of which this rank owns [begin, end). Collective.
DistributedVector make_vector(const Communicator &ranks, std::size_t size, std::size_t begin,
                              std::size_t end);

/// Chosen entries of distributed vectors, whichever ranks own them. All functions are collective.
class Selection {
public:
  /// For vectors that are divided as `model` is.
  Selection(const DistributedVector &model, const std::vector<std::size_t> &indices);

  /// From this rank's entries of a vector. Throws InputError if their number is wrong.
  std::vector<Complex> read(std::span<const Complex> owned) const;
  /// The transpose: this rank's entries of the sum of all ranks' `values`, each in its place.
  std::vector<Complex> spread(std::span<const Complex> values) const;

private:
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
  std::vector<unsigned int> places;
};

/// The owned entries of the vectors, one after the other.
std::vector<Complex> pack(const std::vector<DistributedVector> &vectors);
void unpack(std::vector<DistributedVector> &vectors, std::span<const Complex> entries);

} // namespace layerwave::internal
