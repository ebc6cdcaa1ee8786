#include "parallel/mpi_communicator.h"
#include "scattering/discrete_scene.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

TEST(Shared, ADiscreteProblemHasItsTranspose) {
  const Scene scene = lens(9, 1e-8);
  EXPECT_LT(DiscreteScene(scene, scene.frequency, internal::make_communicator(MPI_COMM_WORLD))
                .miss_of_transpose(),
            1e-7);
}

} // namespace
} // namespace layerwave::test
