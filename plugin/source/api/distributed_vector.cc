#include "api/distributed_vector.h"

#include <deal.II/base/index_set.h>

#include "base/message.h"

namespace layerwave::internal {

DistributedVector make_vector(const Communicator &ranks, std::size_t size, std::size_t begin,
                              std::size_t end) {
  if (ranks.size() == 1)
    return DistributedVector(size);
  dealii::IndexSet owned(size);
  owned.add_range(begin, end);
  return {owned, handle_of(ranks)};
}

Selection::Selection(const DistributedVector &model, const std::vector<std::size_t> &indices)
    : partitioner(model.get_partitioner()) {
  if (partitioner->n_mpi_processes() > 1) {
    std::vector<dealii::types::global_dof_index> sorted(indices.begin(), indices.end());
    std::ranges::sort(sorted);
    dealii::IndexSet ghosts(model.size());
    ghosts.add_indices(sorted.begin(), std::unique(sorted.begin(), sorted.end()));
    partitioner = std::make_shared<dealii::Utilities::MPI::Partitioner>(
        partitioner->locally_owned_range(), ghosts, partitioner->get_mpi_communicator());
  }
  for (const std::size_t index : indices)
    places.push_back(partitioner->global_to_local(index));
}

std::vector<Complex> Selection::read(std::span<const Complex> owned) const {
  if (owned.size() != partitioner->locally_owned_size())
    throw InputError(message("the vector has ", owned.size(), " entries, not ",
                             partitioner->locally_owned_size(),
                             partitioner->n_mpi_processes() > 1 ? ", on this rank" : ""));
  DistributedVector ghosted(partitioner);
  std::ranges::copy(owned, ghosted.begin());
  if (partitioner->n_mpi_processes() > 1)
    ghosted.update_ghost_values();
  std::vector<Complex> values(places.size());
  std::ranges::transform(places, values.begin(),
                         [&](unsigned int i) { return std::as_const(ghosted).local_element(i); });
  return values;
}

std::vector<Complex> Selection::spread(std::span<const Complex> values) const {
  DistributedVector ghosted(partitioner);
  for (std::size_t i = 0; i < places.size(); ++i)
    ghosted.local_element(places[i]) += values[i];
  if (partitioner->n_mpi_processes() > 1)
    ghosted.compress(dealii::VectorOperation::add);
  return {ghosted.begin(), ghosted.end()};
}

std::vector<Complex> pack(const std::vector<DistributedVector> &vectors) {
  std::vector<Complex> entries;
  entries.reserve(vectors.empty() ? 0 : vectors.size() * vectors[0].locally_owned_size());
  for (const DistributedVector &vector : vectors)
    entries.insert(entries.end(), vector.begin(), vector.end());
  return entries;
}

void unpack(std::vector<DistributedVector> &vectors, std::span<const Complex> entries) {
  for (DistributedVector &vector : vectors) {
    std::copy_n(entries.begin(), vector.locally_owned_size(), vector.begin());
    entries = entries.subspan(vector.locally_owned_size());
  }
}

} // namespace layerwave::internal
