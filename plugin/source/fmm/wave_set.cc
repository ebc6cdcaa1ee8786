#include "fmm/wave_set.h"

#include "medium/maxwell.h"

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
    : first_layer(first), stacks(n_channels(medium), std::vector<Layer>(last - first + 1)) {
  for (unsigned int wave = 0; wave < stacks.size(); ++wave) {
    for (Layer &layer : stacks[wave]) {
      layer.waves.lambda.reserve(nodes.size());
      layer.waves.gamma.reserve(nodes.size());
      for (Values *list : {&layer.emission, &layer.decay})
        list->reserve(nodes.size());
      for (const Side side : sides)
        for (auto *lists : {&layer.multiple_reflection, &layer.reflection, &layer.transmission})
          (*lists)[side].reserve(nodes.size());
    }
    const auto add = [&](std::size_t i, std::span<const LayerResponse> responses) {
      const Complex lambda = nodes[i].lambda, weight = nodes[i].weight;
      for (unsigned int j = first; j <= last; ++j) {
        const LayerResponse &response = responses[j];
        Layer &layer = stacks[wave][j - first];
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
    };
    Spectrum(polarised(medium, wave))
        .for_each(
            nodes.size(), [&](std::size_t i) { return nodes[i].lambda; }, add);
  }
  for (unsigned int j = first; j <= last && stacks.size() == 2; ++j) {
    Mixing &mixing = mixings.emplace_back(Mixing{{}, 1. / Obliquity(medium, j).across});
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Incidence plane = Incidence::of(nodes[i].lambda, Maxwell::of(medium)->kz);
      for (const Side side : sides) {
        const auto matrix = channels_of_waves(medium, j, plane, -slope(side) * waves(j).gamma[i]);
        for (unsigned int n = 0; n < 4; ++n)
          mixing.matrices[side][n / 2][n % 2].push_back(matrix[n / 2][n % 2]);
      }
    }
  }
}

/// For each polarisation, layer and side: what the sources send there, what arrives there in all,
/// and what enters through it. A list is zeroed when first used, and skipped until then.
class WaveSet::Sweep {
public:
  /// The first kind has channels in place of polarisations.
  enum Kind { of_channel, emitted, arriving, entering };

  Sweep(const WaveSet &owner, unsigned int from, unsigned int to)
      : set(owner), n(owner.size()), highest(from), lowest(to) {
    is_used.resize(8 * (lowest - highest + 1) * set.stacks.size());
    storage.resize(std::max(storage.size(), is_used.size() * n));
  }

  void clear() const { std::ranges::fill(is_used, false); }
  std::size_t list(Kind kind, unsigned int wave, unsigned int j, Side side) const {
    return 8 * (set.stacks.size() * (j - highest) + wave) + 2 * kind + side;
  }
  void add_values(std::size_t to, const Complex *factors, const Complex *values) const {
    if (!std::exchange(is_used[to], true))
      std::fill_n(&storage[to * n], n, 0);
    multiply_add(n, factors, values, &storage[to * n]);
  }
  void add(std::size_t to, const Values &factors, std::size_t from) const {
    if (is_used[from])
      add_values(to, factors.data(), &storage[from * n]);
  }

  /// From the channels that the sources emit to their s and p waves. Toward a side they vary as
  /// the waves from it do with the opposite rate, so the same matrix is the inverse.
  void split_channels() const {
    for (unsigned int j = highest; j <= lowest; ++j)
      for (const Side side : sides)
        for (const unsigned int wave : {0, 1}) {
          const auto &[matrices, over_across] = set.mixings[j - set.first_layer];
          const std::size_t to = list(emitted, wave, j, side);
          for (const unsigned int channel : {0, 1})
            add(to, matrices[side][wave][channel], list(of_channel, channel, j, side));
          for (std::size_t i = 0; i < n && is_used[to]; ++i)
            storage[to * n + i] *= over_across;
        }
  }

  void pass_through(unsigned int wave) const {
    for (const Side side : sides)
      for (unsigned int step = 0; step <= lowest - highest; ++step) {
        const unsigned int j = side == bottom ? highest + step : lowest - step;
        const Layer &layer = set.stacks[wave][j - set.first_layer];
        const std::size_t here = list(arriving, wave, j, side);
        add(here, layer.emission, list(emitted, wave, j, side));
        add(here, layer.multiple_reflection[side], list(emitted, wave, j, opposite(side)));
        add(here, layer.decay, list(entering, wave, j, opposite(side)));
        if (step < lowest - highest)
          add(list(entering, wave, side == bottom ? j + 1 : j - 1, opposite(side)),
              layer.transmission[side], here);
      }
  }

  /// Overwrites the receiver's vectors from `first` on, one for each channel.
  void deliver(const Workspace &work, const PlaneWaveExpansion &receiver,
               unsigned int first) const {
    const auto &[offset, j, side] = receiver;
    for (unsigned int wave = 0; wave < set.stacks.size(); ++wave)
      add(list(entering, wave, j, side), set.stacks[wave][j - set.first_layer].reflection[side],
          list(arriving, wave, j, side));
    for (unsigned int channel = 0; channel < set.stacks.size(); ++channel) {
      std::size_t result = list(entering, 0, j, side);
      if (!set.mixings.empty()) {
        is_used[result = list(of_channel, channel, j, side)] = false;
        for (const unsigned int wave : {0, 1})
          add(result, set.mixings[j - set.first_layer].matrices[side][channel][wave],
              list(entering, wave, j, side));
      }
      if (is_used[result])
        std::copy_n(&storage[result * n], n, work.at(offset, n, first + channel));
    }
  }

private:
  template <typename List>
  static List &of_thread() {
    thread_local List kept;
    return kept;
  }

  const WaveSet &set;
  std::size_t n;
  unsigned int highest, lowest;
  Values &storage = of_thread<Values>();
  std::vector<char> &is_used = of_thread<std::vector<char>>();
};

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

  const Sweep sweep(*this, highest, lowest);
  for (unsigned int v = 0; v < work.n_vectors; v += stacks.size()) {
    sweep.clear();
    for (const auto &[expansion, shift] : links)
      for (unsigned int channel = 0; channel < stacks.size(); ++channel)
        sweep.add_values(sweep.list(mixings.empty() ? Sweep::emitted : Sweep::of_channel, channel,
                                    expansion.layer, expansion.side),
                         shift, work.at(expansion.offset, size(), v + channel));
    if (!mixings.empty())
      sweep.split_channels();
    for (unsigned int wave = 0; wave < stacks.size(); ++wave)
      sweep.pass_through(wave);
    for (const PlaneWaveExpansion &receiver : receivers)
      sweep.deliver(work, receiver, v);
  }
}

std::size_t WaveSet::bytes() const {
  // A Layer holds ten lists, and a Mixing eight.
  return (stacks.size() * stacks[0].size() * 10 + mixings.size() * 8) * size() * sizeof(Complex);
}

} // namespace layerwave::internal
