#pragma once

#include "sink.h"

#include "derivative/derivatives.h"

namespace layerwave::app {

/// What a command does with one scene of a sweep, or of a derivative.
class Job {
public:
  virtual ~Job() = default;

  /// Whether it keeps all threads and ranks busy by itself.
  virtual bool is_long(const Scene &scene) const = 0;
  /// Throws InputError for what it would not write in a sweep.
  virtual void check_for_sweep(const Scene & /*scene*/) const {}
  virtual void run(const Scene &scene, const SweepOptions &options, Findings &findings) const = 0;
  /// Adds the tables of the derivatives by each parameter, each in a folder of its name.
  /// `progress` is that of the Observer.
  virtual internal::Jacobian differentiate(const internal::Family &family,
                                           const SweepOptions &options,
                                           const std::function<void(std::size_t)> &progress,
                                           Findings &findings) const = 0;
};

} // namespace layerwave::app
