// Samples sₙ stand for s(t) = Σ sₙ h(t - tₙ), with h(t) = Δt sin(ω_c t)/(πt) · exp(-ζt²). With ω_c
// at Nyquist's frequency that is Shannon's series under a Gaussian window (Qian, 2003): it passes
// through the samples, and unlike the bare series it has a beginning.
#include "problem/signal.h"

#include "base/message.h"

namespace layerwave::internal {
namespace {

/// exp(-ζt²) is 1e-28 at t = this/√ζ, and so is its transform at ω = 2√ζ times this.
constexpr double gaussian_reach = 8;
/// The filter falls from 1 to 0, to twelve digits, between 0.5 and 1.5 times its cutoff if √ζ is
/// this share of the cutoff.
constexpr double window_share = 0.05;

} // namespace

Signal::Signal(const Pulse &pulse) : waveform(pulse.waveform) {
  if (waveform == Pulse::sampled) {
    take_samples(pulse);
    return;
  }
  const double f = pulse.center_frequency;
  if (!(f >= 1e-30 && f <= 1e30))
    throw InputError("the center frequency of a pulse must be positive, and at most 1e30 Hz");
  zeta = (waveform == Pulse::ricker ? 1 : 2) * pi * pi * f * f;
  delay = (waveform == Pulse::ricker ? std::sqrt(2.) : 1) / f;
  rise = gaussian_reach / std::sqrt(zeta);
  onset = delay - rise;
  band = 2 * gaussian_reach * std::sqrt(zeta);
  peak = 2 * pi * f;
}

void Signal::take_samples(const Pulse &pulse) {
  const std::size_t n = pulse.samples.size();
  if (n < 2 || n > max_samples)
    throw InputError(message("a waveform has 2 to ", max_samples, " samples, not ", n));
  delay = pulse.samples[0][0];
  step = (pulse.samples.back()[0] - delay) / (n - 1);
  for (const auto &[time, value] : pulse.samples) {
    // Times that were printed with few digits are still equal steps.
    if (!(step >= 1e-30 && std::abs(time - (delay + values.size() * step)) < 0.05 * step))
      throw InputError(message("the times of a waveform must ascend in equal steps, and ", time,
                               " does not; resample it, or write the times with more digits"));
    if (!(std::abs(value) <= 1e100))
      throw InputError(message("the waveform is not finite at the time ", time));
    values.push_back(value);
  }
  if (!(pulse.highest_frequency == 0 || pulse.highest_frequency * n * step >= 0.1))
    throw InputError(
        "the highest frequency of a pulse, in hertz, would leave nothing of its waveform");
  set_cutoff(pulse.highest_frequency > 0
                 ? std::min(pi / step, 2 * pi * pulse.highest_frequency / 1.5)
                 : pi / step);

  double largest = 0;
  // Steps of 3%, from the filter's cutoff to below one period in the whole signal.
  for (int i = 0; i == 0 || cutoff * n * step > std::pow(1.03, i); ++i)
    if (const double omega = cutoff / std::pow(1.03, i), size = omega * std::abs(transform(omega));
        size > largest) {
      largest = size;
      peak = omega;
    }
  if (largest == 0)
    throw InputError("the waveform is zero at all times");
  const double height = std::max(std::ranges::max(values), -std::ranges::min(values));
  for (std::size_t i = 1; i < n; ++i)
    jitter = std::max(
        jitter, std::abs((pulse.samples[i][0] - delay - i * step) * (values[i] - values[i - 1])) /
                    (step * height));
}

void Signal::set_cutoff(double omega) {
  cutoff = omega;
  zeta = std::pow(window_share * cutoff, 2);
  rise = gaussian_reach / std::sqrt(zeta);
  onset = delay - rise;
  band = 1.6 * cutoff;
}

// Rounded digits, and ends that are not quite zero, leave a floor under the whole spectrum. It is
// harmless in time, but exp(ηt) would magnify it if the sum over the frequencies stopped there.
Signal Signal::narrowed(double share) const {
  if (waveform != Pulse::sampled)
    return *this;
  // The lobes of the floor are 2π over the signal's length apart. Their mean needs only so many.
  const std::size_t n = std::clamp<std::size_t>(2 * values.size(), 256, 4096);
  const double spacing = band / n;
  std::vector<double> sizes(n);
  for (std::size_t i = 0; i < n; ++i)
    sizes[i] = std::abs(transform((i + 0.5) * spacing)) * spacing;
  const double allowed = share * pi * std::max(std::ranges::max(values), -std::ranges::min(values));
  Signal best = *this;
  for (int i = 1; cutoff / std::pow(1.05, i) > peak; ++i) {
    const double lower = cutoff / std::pow(1.05, i);
    double plain = 0, weighted = 0;
    for (std::size_t j = 0; j < n; ++j) {
      const double omega = (j + 0.5) * spacing,
                   lost = sizes[j] * std::erfc((lower - omega) / (2 * window_share * lower)) / 2;
      plain += lost;
      weighted += lost * std::max(1., std::pow(std::min(omega, 1.5 * lower) / peak, 2));
    }
    if (weighted > allowed)
      break;
    // The user's own filter is no part of the new one, so that must keep clear of it.
    if (3 * lower < cutoff || cutoff == pi / step) {
      best.set_cutoff(lower);
      best.removed = plain;
    }
  }
  return best;
}

// ĥ(ω), by the trapezoidal rule, which is exact while no alias of the band reaches ω.
Complex Signal::filter(Complex omega) const {
  const double h = pi / (2 * cutoff);
  Complex sum = cutoff;
  for (int m = 1; m * h < rise; ++m)
    sum += 2 * std::sin(cutoff * m * h) / (m * h) * std::exp(-zeta * m * m * h * h) *
           std::cos(omega * (m * h));
  return sum * h * step / pi;
}

Complex Signal::transform(Complex omega) const {
  const Complex shift = imaginary_unit * omega * delay;
  if (waveform == Pulse::sampled) {
    const Complex z = std::exp(imaginary_unit * omega * step);
    Complex sum = 0;
    for (std::size_t i = values.size(); i-- > 0;)
      sum = sum * z + values[i];
    return sum * std::exp(shift) * filter(omega);
  }
  const Complex gaussian = std::sqrt(pi / zeta) * std::exp(shift - omega * omega / (4 * zeta));
  if (waveform == Pulse::gaussian_derivative)
    return -imaginary_unit * omega * std::sqrt(std::numbers::e / (2 * zeta)) * gaussian;
  // Ricker's wavelet is the Gaussian's second derivative over -2ζ.
  return waveform == Pulse::ricker ? gaussian * omega * omega / (2 * zeta) : gaussian;
}

} // namespace layerwave::internal
