#include <layerwave/vector_green.h>

#include "api/conversions.h"
#include "base/message.h"
#include "kernel/kernel.h"
#include "medium/transverse_medium.h"
#include "problem/third_axis.h"
#include "sommerfeld/space_green.h"

#include <mutex>

namespace layerwave {
namespace internal {

struct VectorKernel {
  /// At kz = 0.
  Medium whole;
  double tolerance;
  std::shared_ptr<const Kernel> kernel;
  std::mutex mutex = {};
  std::optional<SpaceGreen> in_space = {};
};

struct VectorSum {
  std::shared_ptr<const Kernel> kernel;
  /// Each point once in each channel.
  std::vector<LayeredPoint> sources, targets;
  Kernel::FastSum sum = {};
};

} // namespace internal

namespace {

using internal::SixVector;

/// Of the six unit moments.
internal::SpaceDipole unit_dipole(unsigned int index) {
  internal::SpaceDipole dipole{{}, index >= 3};
  dipole.moment[index % 3] = 1;
  return dipole;
}

std::vector<internal::LayeredPoint> in_both_channels(const Medium &medium,
                                                     const std::vector<dealii::Point<2>> &points) {
  std::vector<internal::LayeredPoint> all;
  for (const dealii::Point<2> &point : points)
    for (const unsigned int channel : {0, 1})
      all.push_back(internal::locate(medium, point).in_channel(channel));
  return all;
}

} // namespace

VectorGreenFunction::VectorGreenFunction(const Medium &te, double vacuum_wavenumber, double kz,
                                         double tolerance) {
  if (!(vacuum_wavenumber >= 1e-50 && vacuum_wavenumber <= 1e50 && std::abs(kz) <= 1e50))
    throw InputError("the vacuum's wavenumber must be positive, and it and kz finite");
  const Medium whole =
      internal::Maxwell::join(te, internal::in_tm(te, vacuum_wavenumber), vacuum_wavenumber, 0);
  const Medium seen = internal::transverse_medium(whole, kz);
  // A kernel's tolerance holds at its usual size, and the promise where it is far smaller.
  state.reset(new internal::VectorKernel{
      whole, tolerance,
      internal::make_kernel(seen, std::max(internal::checked_tolerance(tolerance) / 100, 1e-14))});
}

VectorGreenFunction::Dyadic VectorGreenFunction::value(const dealii::Point<2> &target,
                                                       const dealii::Point<2> &source) const {
  const Medium &medium = state->kernel->medium();
  const internal::LayeredPoint to = internal::locate(medium, target),
                               from = internal::locate(medium, source);
  std::array<internal::KernelValue, 4> entries;
  for (unsigned int pair = 0; pair < entries.size(); ++pair)
    entries[pair] = state->kernel->value(to.in_channel(pair / 2), from.in_channel(pair % 2),
                                         internal::Derivatives::mixed);
  Dyadic dyadic;
  for (unsigned int j = 0; j < 6; ++j) {
    std::array<internal::WaveSample, 2> channels{};
    for (const auto &[channel, strength, moment] :
         internal::drives_of(unit_dipole(j), medium, from.layer))
      for (const unsigned int c : {0, 1})
        channels[c] = internal::sum(channels[c], strength,
                                    internal::source_field(entries[2 * c + channel], moment));
    for (unsigned int i = 0;
         const Complex component : internal::vectors_of(channels[0], channels[1], medium, to.layer))
      dyadic[i++][j] = component;
  }
  return dyadic;
}

VectorGreenFunction::Dyadic VectorGreenFunction::in_space(const dealii::Point<3> &target,
                                                          const dealii::Point<3> &source) const {
  const Medium &medium = state->whole;
  internal::check_axial_range(medium, target[2] - source[2]);
  const std::array targets{internal::SpaceGreen::Target{
      internal::locate(medium, target[0], target[1]), target[2] - source[2]}};
  const std::lock_guard lock(state->mutex);
  internal::SpaceGreen &green =
      state->in_space ? *state->in_space : state->in_space.emplace(medium, state->tolerance);
  Dyadic dyadic;
  for (unsigned int j = 0; j < 6; ++j) {
    const SixVector field =
        green(internal::locate(medium, source[0], source[1]), unit_dipole(j), targets)[0];
    for (unsigned int i = 0; i < 6; ++i)
      dyadic[i][j] = field[i];
  }
  return dyadic;
}

VectorFmm::VectorFmm(const VectorGreenFunction &green, const std::vector<dealii::Point<2>> &sources,
                     const std::vector<dealii::Point<2>> &targets) {
  const std::shared_ptr<const internal::Kernel> &kernel = green.state->kernel;
  const auto planned = std::make_shared<internal::VectorSum>(
      internal::VectorSum{kernel, in_both_channels(kernel->medium(), sources),
                          in_both_channels(kernel->medium(), targets)});
  planned->sum = kernel->plan(planned->sources, planned->targets, {true, true});
  state = planned;
}

std::vector<SixVector> VectorFmm::apply(const std::vector<SixVector> &moments) const {
  const auto &[kernel, sources, targets, sum] = *state;
  if (2 * moments.size() != sources.size())
    throw InputError(internal::message("there are ", sources.size() / 2,
                                       " sources, and moments for ", moments.size()));
  std::vector<Complex> charges(sources.size()), values(targets.size());
  std::vector<internal::ComplexVector> dipoles(charges.size()), gradients(values.size());
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const Complex *m = &moments[i / 2][3 * (i % 2)];
    for (const auto &[channel, strength, moment] :
         internal::drives_of({{m[0], m[1], m[2]}, i % 2 == 1}, kernel->medium(), sources[i].layer))
      if (const std::size_t at = i / 2 * 2 + channel; moment)
        dipoles[at] = {strength * (*moment)[0], strength * (*moment)[1]};
      else
        charges[at] = strength;
  }
  sum(1, charges, dipoles, values, gradients);
  std::vector<SixVector> fields;
  for (std::size_t i = 0; i < targets.size(); i += 2)
    fields.push_back(internal::vectors_of({values[i], gradients[i]},
                                          {values[i + 1], gradients[i + 1]}, kernel->medium(),
                                          targets[i].layer));
  return fields;
}

} // namespace layerwave
