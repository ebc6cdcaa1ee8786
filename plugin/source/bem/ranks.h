#pragma once

#include "fmm/plan.h"

#include <functional>
#include <vector>

namespace layerwave::internal {

/// The processes that share a computation, without the headers of MPI. This class is one process
/// alone; make_ranks() in mpi_ranks.h gives several. Its reductions and updates are collective.
class Ranks {
public:
  /// Given a vector's owned entries followed by room for its ghosts, fills in the ghosts.
  using GhostUpdate = std::function<void(std::span<Complex>)>;

  Ranks() = default;
  Ranks(const Ranks &) = delete;
  Ranks &operator=(const Ranks &) = delete;
  virtual ~Ranks() = default;

  virtual unsigned int rank() const { return 0; }
  virtual unsigned int size() const { return 1; }

  virtual void sum(std::span<double> /*values*/) const {}
  virtual void max(std::span<double> /*values*/) const {}
  void sum(std::span<Complex> values) const {
    sum(std::span(reinterpret_cast<double *>(values.data()), 2 * values.size()));
  }

  /// Does work that involves no other rank. If it throws on one rank, it throws on all, so that
  /// none is left waiting.
  virtual void locally(const std::function<void()> &work) const { work(); }

  /// For vectors of which this rank owns [begin, end) and reads the ascending `ghosts`.
  virtual GhostUpdate ghost_update(std::size_t /*size*/, std::size_t /*begin*/, std::size_t /*end*/,
                                   const std::vector<std::size_t> & /*ghosts*/) const {
    return [](std::span<Complex>) {};
  }

  /// For a plan that all ranks share; null for one process.
  virtual std::shared_ptr<const Communicator> for_plans() const { return {}; }
};

} // namespace layerwave::internal
