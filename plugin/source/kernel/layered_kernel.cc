#include "kernel/layered_kernel.h"

#include "fmm/plan.h"

namespace layerwave::internal {

std::shared_ptr<const Kernel> make_kernel(const Medium &medium, double tolerance) {
  return std::make_shared<LayeredKernel>(medium, tolerance);
}

LayeredKernel::LayeredKernel(const Medium &medium, double accuracy)
    : layers(medium), hash(Fingerprint(medium).value()), relative_error(accuracy),
      // The Gauss rule converges like the power -32, of which the density takes a share.
      near_radius(std::max(std::pow(accuracy, -1. / 28), 1.6)) {
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    free_space.emplace_back(medium.material(j).wavenumber, accuracy);
  if (!is_free_space(medium))
    green = std::make_unique<Green>(medium, std::max(value_slack * accuracy, 1e-14));
}

KernelValue LayeredKernel::value(const LayeredPoint &target, const LayeredPoint &source,
                                 Derivatives derivatives, Terms terms) const {
  KernelValue sum;
  if (terms.free_space && target.layer == source.layer && target != source)
    sum = free_space_kernel(layers.material(target.layer).wavenumber, target.x - source.x,
                            target.y - source.y);
  if (terms.reaction && green)
    sum.add(green->reaction(target, source, derivatives));
  return sum;
}

Dense LayeredKernel::values(std::span<const Sensor> targets,
                            std::span<const Sensor> sources) const {
  Dense matrix = pair_by_pair(targets, sources, {true, false});
  if (green)
    green->reaction(targets, sources).add_to(matrix.from(0, 0));
  return matrix;
}

Kernel::FastSum LayeredKernel::plan(std::span<const LayeredPoint> sources,
                                    std::span<const LayeredPoint> targets,
                                    const SumOptions &options) const {
  const auto fmm = std::make_shared<Plan>(
      layers, sources, targets,
      Plan::Options{relative_error, options.dipoles, options.gradients, options.communicator});
  return [fmm](auto... arguments) { fmm->apply(arguments...); };
}

// By reciprocity, G(x, y) for a distant x is the plane wave that comes from there, at y, times the
// asymptotic form √(i/8πk) exp(ikr)/√r of the free-space kernel.
OutgoingWave LayeredKernel::far_field(double degrees) const {
  check_far_field(layers, degrees);
  const auto [k, a] = layers.material(std::remainder(degrees, 360) < 0 ? layers.n_layers() - 1 : 0);
  const PlaneWave reverse = PlaneWave::reverse_of_far_field(layers, degrees);
  return {reverse, reverse.x_wavenumber(), std::sqrt(imaginary_unit / (8 * pi * k)) / a};
}

// A mode's amplitude is i/2β times the integral against its reverse, and a unit mode carries |β|.
std::vector<std::array<OutgoingWave, 2>> LayeredKernel::guided_waves() const {
  std::vector<std::array<OutgoingWave, 2>> waves;
  for (const Mode &mode : find_modes(layers)) {
    const Complex beta = mode.propagation_constant();
    const auto toward = [&](double direction) {
      return OutgoingWave{layered_wave(layers, guided_wave(mode, -direction)),
                          -direction * beta.real(),
                          imaginary_unit * std::sqrt(std::abs(beta)) / (2. * beta)};
    };
    if (std::abs(beta.imag()) <= 1e-10 * std::abs(beta.real()))
      waves.push_back({toward(-1), toward(1)});
  }
  return waves;
}

} // namespace layerwave::internal
