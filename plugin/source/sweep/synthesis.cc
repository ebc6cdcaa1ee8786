#include "sweep/synthesis.h"

#include "base/message.h"
#include "problem/frequency.h"
#include "problem/limits.h"

namespace layerwave::internal {
namespace {

[[noreturn]] void refuse_length() {
  throw InputError(message("the pulse needs more than the limit of ", max_frequencies,
                           " frequencies; shorten its duration, which is in seconds, or give a "
                           "sampled waveform a highest frequency"));
}

} // namespace

Synthesis::Synthesis(const Signal &signal, double duration, double lead, double tolerance,
                     double unit, double loosest)
    : start(signal.onset - lead), removed(signal.removed) {
  // This gain makes the period at most one and a half records, which is the cheapest, unless the
  // solves would then need more than eleven digits.
  const double gain = std::max(std::min(std::pow(tolerance, -2. / 3), tolerance / 1e-11), 4.);
  const double span =
      std::max(duration + std::max(0., -signal.onset - signal.rise), signal.rise) + lead;
  damping = std::log(gain) / span;
  // What rings on without any loss wraps around with twice the tolerance.
  period = std::max(-std::log(2 * tolerance) / damping, duration + lead - signal.onset);
  const double step = 2 * pi / period;
  if (signal.band / step > 3. * max_frequencies)
    refuse_length();
  double largest = std::abs(signal.transform(signal.peak));
  for (int j = 0; (j - 0.5) * step < signal.band; ++j) {
    const double omega = (j + 0.5) * step;
    largest = std::max(largest, std::abs(signal.transform(omega)));
    jobs.push_back({angular_frequency({omega, damping}, unit), {}});
    weights.push_back(signal.transform(jobs.back().frequency.angular));
  }
  std::size_t n_needed = 1;
  const double strongest =
      std::abs(std::ranges::max(weights, {}, [](Complex z) { return std::abs(z); }));
  magnification = std::exp(damping * (duration + lead)) * strongest / largest;
  // The end of the sum leaves a ripple as large as its last term. By Parseval's identity, a trace
  // is as large as the root of the sum of the squares of all its terms.
  double n_strong = 0;
  for (const Complex weight : weights)
    n_strong += std::norm(weight / strongest);
  for (std::size_t j = 0; j < jobs.size(); ++j) {
    // A small body scatters more at a higher frequency, by up to its square.
    const double growth = std::max(1., std::norm(jobs[j].frequency.angular / signal.peak));
    const double share =
        std::abs(weights[j]) / largest * growth * std::exp(damping * (duration + lead));
    n_needed = share > std::sqrt(n_strong) * tolerance ? j + 1 : n_needed;
    // The second tolerance uses up a part of the promised factor of ten.
    jobs[j].tolerances = {std::clamp(tolerance / share, 1e-12, loosest),
                          std::clamp(5 * tolerance / share, 1e-12, loosest)};
  }
  if (n_needed > max_frequencies)
    refuse_length();
  jobs.resize(n_needed);
}

} // namespace layerwave::internal
