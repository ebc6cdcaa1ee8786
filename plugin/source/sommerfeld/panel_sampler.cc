#include "sommerfeld/panel_sampler.h"

#include "medium/maxwell.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// The numbers are arbitrary.
std::vector<Complex> unrelated_phases(unsigned int n) {
  std::vector<Complex> phases(n);
  for (unsigned int i = 0; i < n; ++i)
    phases[i] = std::polar(1., 0.7 * i * (i + 2.3));
  return phases;
}

} // namespace

PanelSampler::PanelSampler(const Medium &stack)
    : phases(unrelated_phases(5 * stack.n_layers() * n_channels(stack))), medium(stack) {
  // The steps of a graded profile are thin and nearly alike. The response has their singularities,
  // and one in every percent stands for their vertical waves.
  constexpr unsigned int many = 8;
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    const Complex k = medium.material(j).wavenumber;
    const double gap = medium.n_layers() > many && std::abs(k) * thickness(medium, j) < 10
                           ? 0.01 * std::abs(k)
                           : 0;
    if (std::ranges::none_of(materials, [&](unsigned int i) {
          return std::abs(medium.material(i).wavenumber - k) <= gap;
        }))
      materials.push_back(j);
  }
}

std::shared_ptr<const PanelSamples> PanelSampler::operator()(Complex middle, Complex half) const {
  // A panel takes 2 kB for each material, so this keeps 4 MB. A scene tries a few hundred panels.
  constexpr std::size_t max_kept = 2000;
  const std::array key{middle.real(), middle.imag(), half.real(), half.imag()};
  std::unique_lock lock(mutex);
  if (const auto found = kept.find(key); found != kept.end())
    return found->second;
  lock.unlock();
  auto made = std::make_shared<const PanelSamples>(sample(middle, half));
  lock.lock();
  if (kept.size() * materials.size() < max_kept)
    kept.emplace(key, made);
  return made;
}

PanelSamples PanelSampler::sample(Complex middle, Complex half) const {
  PanelSamples made{std::vector<Waves>(materials.size())};
  for (Waves &waves : made.waves)
    for (SplitArray *list : {&waves.lambda, &waves.gamma})
      *list = {Buffer<double>(max_gauss_nodes), Buffer<double>(max_gauss_nodes)};
  const std::vector<double> &nodes = gauss_legendre(max_gauss_nodes).nodes;
  const auto lambda = [&](std::size_t i) { return middle + half * nodes[i]; };
  double square = 0;
  for (unsigned int wave = 0; wave < n_channels(medium); ++wave) {
    const auto add = [&](std::size_t i, std::span<const LayerResponse> layers) {
      for (unsigned int j = 0; j < layers.size(); ++j) {
        const LayerResponse &layer = layers[j];
        const Complex *phase = &phases[5 * (wave * layers.size() + j)];
        made.response[i] +=
            layer.emission *
            (phase[0] + phase[1] * layer.reflection[0] + phase[2] * layer.reflection[1] +
             phase[3] * layer.transmission[0] + phase[4] * layer.transmission[1]);
        square = std::max({square, std::norm(2. * layer.gamma * layer.emission),
                           std::norm(layer.reflection[0]), std::norm(layer.reflection[1])});
      }
      for (unsigned int m = 0; m < materials.size() && wave == 0; ++m) {
        made.waves[m].lambda.push_back(lambda(i));
        made.waves[m].gamma.push_back(layers[materials[m]].gamma);
      }
    };
    Spectrum(polarised(medium, wave)).for_each(max_gauss_nodes, lambda, add);
  }
  made.condition = std::sqrt(square);
  return made;
}

} // namespace layerwave::internal
