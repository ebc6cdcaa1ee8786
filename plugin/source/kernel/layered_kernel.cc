#include "kernel/layered_kernel.h"

#include "fmm/plan.h"
#include "kernel/channel_sum.h"

namespace layerwave::internal {

std::shared_ptr<const Kernel> make_kernel(const Medium &medium, double tolerance) {
  return std::make_shared<LayeredKernel>(medium, tolerance);
}

LayeredKernel::LayeredKernel(const Medium &medium, double accuracy)
    : layers(medium), hash(Fingerprint(medium).value()), relative_error(accuracy),
      // The Gauss rule converges like the power -32, of which the density takes a share.
      near_radius(std::max(std::pow(accuracy, -1. / 28), 1.6)), n_fields(n_channels(medium)) {
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    for (unsigned int pair = 0; pair < n_fields * n_fields; ++pair)
      free_space.emplace_back(medium, j, std::array{pair / n_fields, pair % n_fields}, accuracy);
  if (!is_free_space(medium))
    green = std::make_unique<Green>(medium, std::max(value_slack * accuracy, 1e-14));
}

KernelValue LayeredKernel::value(const LayeredPoint &target, const LayeredPoint &source,
                                 Derivatives derivatives, Terms terms) const {
  KernelValue sum;
  if (terms.free_space && target.layer == source.layer && !target.coincides(source))
    sum = free_space_kernel(layers, target, source);
  if (terms.reaction && green)
    sum.add(green->reaction(target, source, derivatives));
  return sum;
}

Dense LayeredKernel::values(std::span<const Sensor> targets,
                            std::span<const Sensor> sources) const {
  Dense matrix = pair_by_pair(targets, sources, {true, n_fields > 1});
  if (green && n_fields == 1)
    green->reaction(targets, sources).add_to(matrix.from(0, 0));
  return matrix;
}

Kernel::FastSum LayeredKernel::plan(std::span<const LayeredPoint> sources,
                                    std::span<const LayeredPoint> targets,
                                    const SumOptions &options) const {
  const auto plain = [&](auto from, auto to, const SumOptions &wanted, double accuracy) -> FastSum {
    const auto fmm = std::make_shared<Plan>(
        layers, from, to,
        Plan::Options{accuracy, wanted.dipoles, wanted.gradients, wanted.communicator});
    return [fmm](auto... arguments) { fmm->apply(arguments...); };
  };
  return plan_channels(*this, sources, targets, options, plain);
}

// By reciprocity, G(x, y) for a distant x is the plane wave that comes from there, at y, times the
// asymptotic form √(i/8πk) exp(ikr)/√r of the free-space kernel.
OutgoingWave LayeredKernel::far_field(double degrees, unsigned int polarisation) const {
  const Medium &own = polarised(layers, polarisation);
  check_far_field(own, degrees);
  const auto [k, a] = own.material(std::remainder(degrees, 360) < 0 ? own.n_layers() - 1 : 0);
  const PlaneWave reverse = PlaneWave::reverse_of_far_field(own, degrees);
  return {adjoint_wave(layers, polarisation, reverse, reverse.x_wavenumber()),
          reverse.x_wavenumber(), std::sqrt(imaginary_unit / (8 * pi * k)) / a};
}

// A mode's amplitude is i/2β times the integral against its reverse, and a unit mode carries |β|.
std::vector<std::array<OutgoingWave, 2>> LayeredKernel::guided_waves() const {
  std::vector<std::array<OutgoingWave, 2>> waves;
  for (unsigned int wave = 0; wave < n_fields; ++wave)
    for (const Mode &mode : find_modes(polarised(layers, wave))) {
      const Complex beta = mode.propagation_constant();
      const auto toward = [&](double direction) {
        return OutgoingWave{
            adjoint_wave(layers, wave, layered_wave(layers, guided_wave(mode, -direction)),
                         -direction * beta),
            -direction * beta.real(), imaginary_unit * std::sqrt(std::abs(beta)) / (2. * beta)};
      };
      if (std::abs(beta.imag()) <= 1e-10 * std::abs(beta.real()))
        waves.push_back({toward(-1), toward(1)});
    }
  return waves;
}

} // namespace layerwave::internal
