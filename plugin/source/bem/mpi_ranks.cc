#include "bem/mpi_ranks.h"

#include "api/communicator.h"

#include <deal.II/base/index_set.h>
#include <deal.II/base/partitioner.h>

namespace layerwave::internal {
namespace {

dealii::IndexSet range(std::size_t size, std::size_t begin, std::size_t end) {
  dealii::IndexSet indices(size);
  indices.add_range(begin, end);
  return indices;
}

class MpiRanks : public Ranks {
public:
  explicit MpiRanks(MPI_Comm all) : communicator(all), shared(make_communicator(all)) {}

  unsigned int rank() const override { return shared->rank(); }
  unsigned int size() const override { return shared->size(); }

  void sum(std::span<double> values) const override { reduce(values, MPI_SUM); }
  void max(std::span<double> values) const override { reduce(values, MPI_MAX); }

  void locally(const std::function<void()> &work) const override {
    collectively(shared.get(), work);
  }

  GhostUpdate ghost_update(std::size_t size, std::size_t begin, std::size_t end,
                           const std::vector<std::size_t> &ghosts) const override {
    dealii::IndexSet ghost_set(size);
    ghost_set.add_indices(ghosts.begin(), ghosts.end());
    const auto partitioner = std::make_shared<dealii::Utilities::MPI::Partitioner>(
        range(size, begin, end), ghost_set, communicator);
    return [partitioner](std::span<Complex> entries) {
      const std::size_t n_owned = partitioner->locally_owned_size();
      const dealii::ArrayView<Complex> received(entries.data() + n_owned, entries.size() - n_owned);
      std::vector<Complex> sent(partitioner->n_import_indices());
      std::vector<MPI_Request> requests;
      partitioner->export_to_ghosted_array_start(
          0, dealii::ArrayView<const Complex>(entries.data(), n_owned),
          dealii::ArrayView<Complex>(sent), received, requests);
      partitioner->export_to_ghosted_array_finish(received, requests);
    };
  }

  std::shared_ptr<const Communicator> for_plans() const override { return shared; }

  MPI_Comm communicator;

private:
  void reduce(std::span<double> values, MPI_Op operation) const {
    // In pieces that MPI's int can count.
    constexpr std::size_t piece = 1U << 28U;
    for (std::size_t first = 0; first < values.size(); first += piece)
      MPI_Allreduce(MPI_IN_PLACE, &values[first], int(std::min(piece, values.size() - first)),
                    MPI_DOUBLE, operation, communicator);
  }

  std::shared_ptr<const Communicator> shared;
};

} // namespace

std::shared_ptr<const Ranks> make_ranks(MPI_Comm communicator) {
  if (communicator == MPI_COMM_SELF || !dealii::Utilities::MPI::job_supports_mpi() ||
      dealii::Utilities::MPI::n_mpi_processes(communicator) == 1)
    return std::make_shared<Ranks>();
  return std::make_shared<MpiRanks>(communicator);
}

DistributedVector make_vector(const Ranks &ranks, std::size_t size, std::size_t begin,
                              std::size_t end) {
  if (const auto *several = dynamic_cast<const MpiRanks *>(&ranks))
    return {range(size, begin, end), several->communicator};
  return DistributedVector(size);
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
