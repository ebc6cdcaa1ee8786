#pragma once

#include "job.h"

namespace layerwave::app {

/// The tables of the command solve.
class SolveJob : public Job {
public:
  bool is_long(const Scene &scene) const override;
  void check_for_sweep(const Scene &scene) const override;
  void run(const Scene &scene, const SweepOptions &options, Findings &findings) const override;
  internal::Jacobian differentiate(const internal::Family &family, const SweepOptions &options,
                                   const std::function<void(std::size_t)> &progress,
                                   Findings &findings) const override;
};

} // namespace layerwave::app
