#pragma once

#include <layerwave/types.h>

#include <mpi.h>

#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace layerwave::app {

/// Ends a rank whose partner has the message to give.
struct FailureElsewhere : std::exception {};

/// The processes of this run. MPI starts only under a launcher, since that takes 0.4 s.
class Ranks {
public:
  Ranks();

  unsigned int rank() const { return index; }
  unsigned int size() const { return count; }
  unsigned int n_machines() const { return machines; }
  bool is_first() const { return index == 0; }
  /// MPI_COMM_SELF without a launcher.
  MPI_Comm communicator() const { return is_launched ? MPI_COMM_WORLD : MPI_COMM_SELF; }
  /// The threads that this rank can use without crowding the others on its machine.
  unsigned int fair_threads() const { return threads; }

  /// This rank's part [first, last) of n rows.
  std::pair<std::size_t, std::size_t> share(std::size_t n) const;
  /// All parts in order on the first rank, and nothing on the others.
  std::vector<Complex> gather(std::vector<Complex> part) const;
  /// Runs `action`, which does not communicate, on every rank. If it throws on one, the others
  /// throw FailureElsewhere, so that all of them tidy up.
  void together(const std::function<void()> &action) const;

  /// Ends MPI and returns the common exit status. If any rank has failed, one `message` is printed.
  /// A failed rank that the others do not join, because they wait for it, aborts them all.
  int finish(int status, const std::string &message) const;

private:
  bool is_launched = false;
  int index = 0, count = 1, machines = 1;
  unsigned int threads = 1;
  /// Apart from all other traffic, in which the ranks may be out of step after a failure.
  MPI_Comm emergency = MPI_COMM_NULL;
};

} // namespace layerwave::app
