#pragma once

#include "base/fingerprint.h"
#include "base/numbers.h"

#include <layerwave/sweep.h>

namespace layerwave::internal {

inline Fingerprint fingerprint(const Pulse &pulse) {
  return Fingerprint(pulse.waveform, pulse.center_frequency, pulse.duration, pulse.time_step,
                     pulse.is_current, pulse.samples, pulse.highest_frequency);
}

/// The waveform s(t) of a Pulse, by its transform ŝ(ω) = ∫ s(t) exp(iωt) dt, which is entire.
class Signal {
public:
  static constexpr std::size_t max_samples = 100000;

  /// Throws InputError for a waveform that is not valid.
  explicit Signal(const Pulse &pulse);

  Complex transform(Complex omega) const;

  /// Samples with the lowest cutoff that changes them by less than that share of their peak, even
  /// after a factor ω² on all that lies above the peak frequency. Any other waveform as it is.
  Signal narrowed(double share) const;
  /// ∫ |ŝ| dω over what narrowed() has removed.
  double removed = 0;

  /// Before `onset` the signal is below 1e-25 of its peak. It needs `rise` seconds from there.
  double onset = 0, rise = 0;
  /// Beyond this ω the transform is below rounding.
  double band = 0;
  /// About the ω at which ω|ŝ| is largest.
  double peak = 0;
  /// The change from taking the samples' times as equal steps, over the largest sample.
  double jitter = 0;

private:
  void take_samples(const Pulse &pulse);
  void set_cutoff(double omega);
  Complex filter(Complex omega) const;

  Pulse::Waveform waveform;
  /// ζ and the centre of a Gaussian. For samples they are the filter's ζ and the first time.
  double zeta = 0, delay = 0;
  double step = 0, cutoff = 0;
  std::vector<double> values;
};

} // namespace layerwave::internal
