#include "fmm/wave_transfers.h"

#include <tbb/parallel_for.h>

namespace layerwave::internal {

void WaveTransfers::add_points(Role role, const Waves &waves, Side side, Offset slot,
                               std::span<const WavePoint> loose) {
  if (loose.empty())
    return;
  const std::uint32_t begin = points[role].size();
  points[role].insert(points[role].end(), loose.begin(), loose.end());
  runs[role].push_back({&waves, side, slot, {begin, std::uint32_t(points[role].size())}});
}

void WaveTransfers::schedule() {
  begin_group();
  for (const Role role : roles) {
    boxes[role].schedule();
    points[role].shrink_to_fit();
  }
}

// The gradient of exp(±iλx - γh) is the wave times (±iλ, -γ dh/dy).

void WaveTransfers::emit(const Workspace &work) const {
  boxes[source].apply(work);
  tbb::parallel_for(std::size_t(0), runs[source].size(), [&](std::size_t r) {
    const Run &run = runs[source][r];
    const Waves &waves = *run.waves;
    const std::size_t n = waves.size();
    thread_local ChannelStorage storage;
    const Channels sums = storage.zeros(work.strengths.count, n);
    emit_waves(waves, points_of(source, run), work.strengths, sums);
    for (unsigned int v = 0; v < work.n_vectors; ++v) {
      Complex *amplitudes = work.at(run.slot, n, v);
      const unsigned int c = work.dipoles ? 3 * v : v;
      for (std::size_t i = 0; i < n; ++i)
        amplitudes[i] += sums.get(c, i);
      for (std::size_t i = 0; work.dipoles && i < n; ++i)
        amplitudes[i] -= imaginary_unit * waves.lambda[i] * sums.get(c + 1, i) +
                         slope(run.side) * waves.gamma[i] * sums.get(c + 2, i);
    }
  });
}

void WaveTransfers::receive(const Workspace &work) const {
  boxes[target].apply(work);
  for (std::size_t g = 1; g < groups.size(); ++g)
    tbb::parallel_for(groups[g - 1], groups[g], [&](std::size_t r) {
      const Run &run = runs[target][r];
      const Waves &waves = *run.waves;
      const std::size_t n = waves.size();
      thread_local ChannelStorage storage;
      const Channels series = storage.zeros(work.field.count, n);
      for (unsigned int v = 0; v < work.n_vectors; ++v) {
        const Complex *amplitudes = work.at(run.slot, n, v);
        const unsigned int c = work.gradients ? 3 * v : v;
        for (std::size_t i = 0; i < n; ++i)
          series.set(c, i, amplitudes[i]);
        for (std::size_t i = 0; work.gradients && i < n; ++i) {
          series.set(c + 1, i, imaginary_unit * waves.lambda[i] * amplitudes[i]);
          series.set(c + 2, i, -slope(run.side) * waves.gamma[i] * amplitudes[i]);
        }
      }
      receive_waves(waves, points_of(target, run), series, work.field);
    });
}

std::size_t WaveTransfers::bytes() const {
  std::size_t total = 0;
  for (const Role role : roles)
    total += boxes[role].bytes() + runs[role].capacity() * sizeof(Run) +
             points[role].capacity() * sizeof(WavePoint);
  return total;
}

} // namespace layerwave::internal
