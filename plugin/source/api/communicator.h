#pragma once

#include "fmm/communicator.h"

#include <deal.II/base/mpi.h>

namespace layerwave::internal {

/// Collective. Null if MPI is not running or the communicator has one rank.
std::shared_ptr<const Communicator> make_communicator(MPI_Comm communicator);

} // namespace layerwave::internal
