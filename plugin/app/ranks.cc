#include "ranks.h"

#include <tbb/info.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <iostream>
#include <limits>
#include <thread>

namespace layerwave::app {
namespace {

using namespace std::chrono_literals;

// How long a failed rank waits for the others to fail too.
constexpr auto patience = 2s;

void report(const std::string &message) {
  std::cerr << "layerwave: " + message + "\n" << std::flush;
}

bool under_launcher() {
  // Open MPI; PMIx and PMI, which MPICH, Intel MPI and Slurm use; MVAPICH; Cray.
  return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK",
                                        "MV2_COMM_WORLD_RANK", "ALPS_APP_PE"},
                             [](const char *name) { return std::getenv(name) != nullptr; });
}

} // namespace

Ranks::Ranks() : is_launched(under_launcher()), threads(tbb::info::default_concurrency()) {
  if (!is_launched)
    return;
  int provided = 0, neighbours = 1;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &index);
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  MPI_Comm_dup(MPI_COMM_WORLD, &emergency);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &neighbours);
  MPI_Comm_free(&machine);
  machines = (count + neighbours - 1) / neighbours;
  threads = std::clamp(std::thread::hardware_concurrency() / neighbours, 1U, threads);
}

std::pair<std::size_t, std::size_t> Ranks::share(std::size_t n) const {
  return {n * index / count, n * (index + 1) / count};
}

std::vector<Complex> Ranks::gather(std::vector<Complex> part) const {
  if (count == 1)
    return part;
  unsigned long long total = part.size();
  MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_UNSIGNED_LONG_LONG, MPI_SUM, MPI_COMM_WORLD);
  if (total > std::numeric_limits<int>::max())
    throw InputError("a table of results may hold at most 2e9 numbers");
  const int size = part.size();
  std::vector<int> sizes(count), starts(count);
  MPI_Gather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, 0, MPI_COMM_WORLD);
  for (int i = 1; i < count; ++i)
    starts[i] = starts[i - 1] + sizes[i - 1];
  std::vector<Complex> whole(is_first() ? total : 0);
  MPI_Gatherv(part.data(), size, MPI_C_DOUBLE_COMPLEX, whole.data(), sizes.data(), starts.data(),
              MPI_C_DOUBLE_COMPLEX, 0, MPI_COMM_WORLD);
  return whole;
}

void Ranks::together(const std::function<void()> &action) const {
  std::exception_ptr error;
  try {
    action();
  } catch (...) {
    error = std::current_exception();
  }
  int any_failed = error != nullptr;
  if (count > 1)
    MPI_Allreduce(MPI_IN_PLACE, &any_failed, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  if (error)
    std::rethrow_exception(error);
  if (any_failed)
    throw FailureElsewhere();
}

int Ranks::finish(int status, const std::string &message) const {
  if (!is_launched) {
    if (status != 0)
      report(message);
    return status;
  }
  // The lowest rank that has failed speaks. It tells those above, in case it has to abort.
  std::vector<MPI_Request> notices(status != 0 ? count - index - 1 : 0);
  for (std::size_t i = 0; i < notices.size(); ++i)
    MPI_Isend(nullptr, 0, MPI_BYTE, index + 1 + i, 0, emergency, &notices[i]);
  std::vector<int> statuses(count);
  MPI_Request meeting = MPI_REQUEST_NULL;
  MPI_Iallgather(&status, 1, MPI_INT, statuses.data(), 1, MPI_INT, emergency, &meeting);

  const auto deadline = std::chrono::steady_clock::now() + patience;
  for (int all_here = 0; MPI_Test(&meeting, &all_here, MPI_STATUS_IGNORE), !all_here;) {
    int is_outranked = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, emergency, &is_outranked, MPI_STATUS_IGNORE);
    if (status != 0 && !is_outranked && std::chrono::steady_clock::now() > deadline) {
      report(message);
      MPI_Abort(MPI_COMM_WORLD, status);
    }
    std::this_thread::sleep_for(1ms);
  }

  for (int other = 0; other < index; ++other)
    if (statuses[other] != 0)
      MPI_Recv(nullptr, 0, MPI_BYTE, other, 0, emergency, MPI_STATUS_IGNORE);
  MPI_Waitall(notices.size(), notices.data(), MPI_STATUSES_IGNORE);
  const auto speaker = std::ranges::find_if(statuses, [](int each) { return each != 0; });
  if (speaker - statuses.begin() == index)
    report(message);
  MPI_Finalize();
  return speaker == statuses.end() ? 0 : *speaker;
}

} // namespace layerwave::app
