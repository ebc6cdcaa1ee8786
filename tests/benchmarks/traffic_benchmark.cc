#include "api/communicator.h"
#include "fmm/redistribution.h"
#include "samples/sums.h"

#include <tbb/global_control.h>

#include <cstdio>

// The bytes that the busiest rank hands to MPI in one apply of the FMM. Run it with mpirun.
int main(int argc, char **argv) {
  using namespace layerwave;
  using internal::source;
  MPI_Init(&argc, &argv);
  if (const auto ranks = internal::make_communicator(MPI_COMM_WORLD)) {
    const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, 1);
    const Medium &medium = samples::media().at("ground");
    for (const bool is_curve : {false, true})
      for (const std::size_t n : {62500, 250000, 1000000, 4000000}) {
        samples::Random random(ranks->rank());
        const samples::Points given =
            is_curve ? samples::flower(medium, ranks->rank() == 0 ? n : 0)
                     : samples::cloud(medium, n / ranks->size(), random);
        const internal::Redistribution dealt(*ranks, medium, {given, given});
        const internal::Plan plan(medium, dealt.points(source), dealt.points(source),
                                  {.tolerance = 1e-9, .communicator = ranks});
        std::array bytes{double(plan.bytes_sent()), double(plan.memory_consumption())};
        ranks->max(bytes);
        if (ranks->rank() == 0)
          std::printf("%s of %7zu points on %u ranks: %5.0f kB sent, %4.0f MB held\n",
                      is_curve ? "curve" : "cloud", n, ranks->size(), bytes[0] / 1e3, bytes[1] / 1e6);
      }
  } else
    std::puts("Run this on several ranks: mpirun -n 2 traffic_benchmark");
  MPI_Finalize();
}
