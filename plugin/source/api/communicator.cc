#include "api/communicator.h"

#include <deal.II/base/mpi.templates.h>
#include <deal.II/base/partitioner.h>

namespace layerwave::internal {
namespace {

namespace MPI = dealii::Utilities::MPI;

template <typename Error>
struct AgreedError : Error, Agreed {
  using Error::Error;
};

class PartitionerGhosts : public Communicator::Ghosts {
public:
  PartitionerGhosts(const dealii::IndexSet &owned, const dealii::IndexSet &ghosts,
                    MPI_Comm communicator)
      : partitioner(owned, ghosts, communicator), buffer(partitioner.n_import_indices()) {}

  void import(std::span<const Complex> owned, std::span<Complex> ghosts) const override {
    partitioner.export_to_ghosted_array_start(0, view(owned), view(std::span(buffer)), view(ghosts),
                                              requests);
    partitioner.export_to_ghosted_array_finish(view(ghosts), requests);
  }

  void export_sum(std::span<Complex> ghosts, std::span<Complex> owned) const override {
    const auto add = dealii::VectorOperation::add;
    partitioner.import_from_ghosted_array_start(add, 0, view(ghosts), view(std::span(buffer)),
                                                requests);
    partitioner.import_from_ghosted_array_finish(add, view(std::span<const Complex>(buffer)),
                                                 view(owned), view(ghosts), requests);
  }

  std::size_t n_sent() const override { return buffer.size(); }

private:
  template <typename Number>
  static dealii::ArrayView<Number> view(std::span<Number> values) {
    return {values.data(), values.size()};
  }

  MPI::Partitioner partitioner;
  mutable std::vector<Complex> buffer;
  mutable std::vector<MPI_Request> requests;
};

class DealiiCommunicator : public Communicator {
public:
  explicit DealiiCommunicator(MPI_Comm ranks) : handle(ranks) {}

  unsigned int rank() const override { return MPI::this_mpi_process(handle); }
  unsigned int size() const override { return MPI::n_mpi_processes(handle); }

  void agree(const std::exception_ptr &failure) const override {
    const unsigned int first = MPI::min(failure ? rank() : size(), handle);
    if (first == size())
      return;
    // The first character tells the type.
    std::string report;
    try {
      if (failure)
        std::rethrow_exception(failure);
    } catch (const InputError &error) {
      report = std::string("i") + error.what();
    } catch (const AccuracyError &error) {
      report = std::string("a") + error.what();
    } catch (const std::exception &error) {
      report = std::string("r") + error.what();
    }
    report = MPI::broadcast(handle, report, first);
    if (report[0] == 'i')
      throw AgreedError<InputError>(report.substr(1));
    if (report[0] == 'a')
      throw AgreedError<AccuracyError>(report.substr(1));
    throw AgreedError<std::runtime_error>(report.substr(1));
  }

  void sum(std::span<double> values) const override {
    agree({});
    reduce(MPI_SUM, values);
  }
  void max(std::span<double> values) const override {
    agree({});
    reduce(MPI_MAX, values);
  }
  void sum_coefficients(std::span<Complex> values) const override {
    reduce(MPI_SUM, {reinterpret_cast<double *>(values.data()), 2 * values.size()});
  }

  std::vector<std::vector<std::int64_t>>
  all_gather(const std::vector<std::int64_t> &values) const override {
    agree({});
    return MPI::all_gather(handle, values);
  }

  std::map<unsigned int, std::vector<double>>
  exchange(const std::map<unsigned int, std::vector<double>> &messages) const override {
    agree({});
    return MPI::some_to_some(handle, messages);
  }

  std::unique_ptr<Ghosts> make_ghosts(std::size_t n_owned,
                                      std::span<const Address> wanted) const override {
    std::vector<std::size_t> starts{0};
    for (const std::vector<std::int64_t> &count : all_gather({std::int64_t(n_owned)}))
      starts.push_back(starts.back() + count[0]);
    if (starts.back() >= dealii::numbers::invalid_dof_index)
      throw AgreedError<InputError>("this many points need a deal.II with 64-bit indices");
    dealii::IndexSet owned(starts.back()), ghosts(starts.back());
    owned.add_range(starts[rank()], starts[rank() + 1]);
    std::vector<dealii::types::global_dof_index> indices;
    for (const auto &[owner, index] : wanted)
      indices.push_back(starts[owner] + index);
    ghosts.add_indices(indices.begin(), indices.end());
    return std::make_unique<PartitionerGhosts>(owned, ghosts, handle);
  }

private:
  void reduce(MPI_Op operation, std::span<double> values) const {
    const dealii::ArrayView<double> view(values.data(), values.size());
    if (operation == MPI_SUM)
      MPI::sum(dealii::ArrayView<const double>(view), handle, view);
    else
      MPI::max(dealii::ArrayView<const double>(view), handle, view);
  }

  MPI_Comm handle;
};

} // namespace

std::shared_ptr<const Communicator> make_communicator(MPI_Comm communicator) {
  if (!MPI::job_supports_mpi() || MPI::n_mpi_processes(communicator) == 1)
    return nullptr;
  return std::make_shared<DealiiCommunicator>(communicator);
}

} // namespace layerwave::internal
