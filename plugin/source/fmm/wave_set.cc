#include "fmm/wave_set.h"

#include <algorithm>
#include <utility>

namespace layerwave::internal {

Waves make_waves(const Medium &medium, unsigned int layer, std::span<const Complex> lambdas) {
  Waves waves;
  for (const Complex lambda : lambdas) {
    waves.lambda.push_back(lambda);
    waves.gamma.push_back(vertical_wavenumber(lambda, medium.material(layer).wavenumber));
  }
  return waves;
}

std::vector<Complex> wave_factors(const Waves &waves, double x, double h) {
  ChannelStorage storage;
  const Channels values = storage.view(1, waves.size());
  evaluate_waves(waves, x, h, values);
  std::vector<Complex> factors(waves.size());
  for (std::size_t i = 0; i < factors.size(); ++i)
    factors[i] = values.get(0, i);
  return factors;
}

WaveSet::WaveSet(const Medium &medium, std::span<const Rule::Node> nodes, unsigned int first,
                 unsigned int last)
    : first_layer(first), layers(last - first + 1) {
  for (Layer &layer : layers) {
    layer.waves.lambda.reserve(nodes.size());
    layer.waves.gamma.reserve(nodes.size());
    for (Values *list : {&layer.emission, &layer.decay})
      list->reserve(nodes.size());
    for (const Side side : sides)
      for (auto *lists : {&layer.multiple_reflection, &layer.reflection, &layer.transmission})
        (*lists)[side].reserve(nodes.size());
  }
  Spectrum spectrum(medium);
  for (const auto &[lambda, weight, noise] : nodes) {
    const std::vector<LayerResponse> &responses = spectrum(lambda);
    for (unsigned int j = first; j <= last; ++j) {
      const LayerResponse &response = responses[j];
      Layer &layer = layers[j - first];
      layer.waves.lambda.push_back(lambda);
      layer.waves.gamma.push_back(response.gamma);
      layer.emission.push_back(weight * response.emission);
      layer.decay.push_back(response.decay);
      for (const Side side : sides) {
        layer.multiple_reflection[side].push_back(layer.emission.back() * response.decay *
                                                  response.reflection[opposite(side)]);
        layer.reflection[side].push_back(response.reflection[side]);
        layer.transmission[side].push_back(response.transmission[side]);
      }
    }
  }
}

void WaveSet::react(const Workspace &work, std::span<const Link> links,
                    std::span<const PlaneWaveExpansion> receivers) const {
  unsigned int highest = -1, lowest = 0;
  const auto include = [&](const PlaneWaveExpansion &expansion) {
    highest = std::min<unsigned int>(highest, expansion.layer);
    lowest = std::max<unsigned int>(lowest, expansion.layer);
  };
  for (const Link &link : links)
    include(link.expansion);
  std::ranges::for_each(receivers, include);

  // For each layer and side: what its sources send there, what arrives there in all, and what
  // enters through it. A list is zeroed when first used, and skipped until then.
  enum Kind { emitted, arriving, entering };
  const std::size_t n = size(), n_lists = 6 * (lowest - highest + 1);
  thread_local Values storage;
  thread_local std::vector<char> is_used;
  storage.resize(std::max(storage.size(), n_lists * n));
  const auto list = [&](Kind kind, unsigned int j, Side side) {
    return 6 * (j - highest) + 2 * kind + side;
  };
  const auto add_values = [&](std::size_t to, const Complex *factors, const Complex *values) {
    if (!std::exchange(is_used[to], true))
      std::fill_n(&storage[to * n], n, 0);
    multiply_add(n, factors, values, &storage[to * n]);
  };
  const auto add = [&](std::size_t to, const Values &factors, std::size_t from) {
    if (is_used[from])
      add_values(to, factors.data(), &storage[from * n]);
  };

  for (unsigned int v = 0; v < work.n_vectors; ++v) {
    is_used.assign(n_lists, false);
    for (const auto &[expansion, shift] : links)
      add_values(list(emitted, expansion.layer, expansion.side), shift,
                 work.at(expansion.offset, n, v));
    for (const Side side : sides)
      for (unsigned int step = 0; step <= lowest - highest; ++step) {
        const unsigned int j = side == bottom ? highest + step : lowest - step;
        const Layer &layer = layers[j - first_layer];
        const std::size_t here = list(arriving, j, side);
        add(here, layer.emission, list(emitted, j, side));
        add(here, layer.multiple_reflection[side], list(emitted, j, opposite(side)));
        add(here, layer.decay, list(entering, j, opposite(side)));
        if (step < lowest - highest)
          add(list(entering, side == bottom ? j + 1 : j - 1, opposite(side)),
              layer.transmission[side], here);
      }
    for (const auto &[offset, j, side] : receivers) {
      const std::size_t result = list(entering, j, side);
      add(result, layers[j - first_layer].reflection[side], list(arriving, j, side));
      if (is_used[result])
        std::copy_n(&storage[result * n], n, work.at(offset, n, v));
    }
  }
}

std::size_t WaveSet::bytes() const {
  // A Layer holds ten lists.
  return layers.size() * size() * 10 * sizeof(Complex);
}

} // namespace layerwave::internal
