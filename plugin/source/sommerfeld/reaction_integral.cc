#include "sommerfeld/reaction_integral.h"

#include "medium/maxwell.h"
#include "parallel/threads.h"
#include "simd/wave_kernels.h"
#include "sommerfeld/distance_rule.h"
#include "sommerfeld/green.h"
#include "sommerfeld/recent_sums.h"

#include <tbb/concurrent_unordered_map.h>

#include <atomic>
#include <map>

namespace layerwave::internal {
namespace {

/// The rule of a wide class is chosen on probes that do not decay, and their rounding leaves errors
/// of 1e-13 in a second derivative. That must be far within the tolerance.
constexpr double tightest_wide = 1e-11;

/// A rule with the medium at its nodes: the mirrored ones, and then the one-sided.
class SampledRule {
public:
  /// What one node has between two layers: their γ, and the σ of each polarisation.
  struct Passage {
    Complex gamma, source_gamma;
    std::array<std::array<std::array<Complex, 2>, 2>, 2> sigma;
  };

  std::size_t size() const { return rule.mirrored.size() + rule.one_sided.size(); }
  const Rule::Node &node(std::size_t i) const {
    return i < rule.mirrored.size() ? rule.mirrored[i] : rule.one_sided[i - rule.mirrored.size()];
  }

  /// The responses of many layers are large, and are kept only once a third pair asks for them.
  std::shared_ptr<const std::vector<Passage>> between(const Medium &medium, unsigned int target,
                                                      unsigned int source) const {
    constexpr unsigned int few_layers = 8, few_pairs = 2;
    const std::lock_guard lock(state->mutex);
    if (state->last && state->layers == std::pair(target, source))
      return state->last;
    const std::size_t n = medium.n_layers();
    const bool keeps = ++state->n_pairs > few_pairs || n <= few_layers;
    const auto made = std::make_shared<std::vector<Passage>>(size());
    for (unsigned int wave = 0; wave < n_channels(medium); ++wave) {
      std::vector<LayerResponse> &kept = state->responses[wave];
      const auto take = [&](std::size_t i, std::span<const LayerResponse> layers) {
        Passage &passage = (*made)[i];
        passage.gamma = layers[target].gamma;
        passage.source_gamma = layers[source].gamma;
        passage.sigma[wave] = reaction_coefficients(layers, target, source);
      };
      if (!kept.empty()) {
        for (std::size_t i = 0; i < size(); ++i)
          take(i, std::span(kept).subspan(i * n, n));
        continue;
      }
      kept.reserve(keeps ? size() * n : 0);
      Spectrum(polarised(medium, wave))
          .for_each(
              size(), [&](std::size_t i) { return node(i).lambda; },
              [&](std::size_t i, std::span<const LayerResponse> layers) {
                take(i, layers);
                if (keeps)
                  kept.insert(kept.end(), layers.begin(), layers.end());
              });
    }
    state->layers = {target, source};
    return state->last = made;
  }

  Rule rule;

private:
  struct State {
    std::mutex mutex;
    std::array<std::vector<LayerResponse>, 2> responses;
    std::pair<unsigned int, unsigned int> layers;
    std::shared_ptr<const std::vector<Passage>> last;
    unsigned int n_pairs = 0;
  };
  std::unique_ptr<State> state = std::make_unique<State>();
};

/// The layer and the channel of a target or a source, and the side by which its waves go.
struct End {
  unsigned int layer, channel;
  Side side;
};

/// The entries of a Dyad, in the order of SommerfeldTerms::dyadic.
constexpr std::array<std::array<unsigned int, 2>, 9> dyadic_order{
    {{0, 0}, {1, 0}, {2, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 2}, {2, 1}, {2, 2}}};

/// With the true gradients of its values, for a source that is not scaled by κ²/k².
Dyad plain_dyad(Complex value, Complex lambda, Complex target_rate, Complex source_rate) {
  const std::array<Complex, 3> read{value, imaginary_unit * lambda * value, target_rate * value},
      sent{1, -imaginary_unit * lambda, source_rate};
  Dyad dyad;
  for (const auto [i, j] : dyadic_order)
    dyad[i][j] = read[i] * sent[j];
  return dyad;
}

KernelValue from_dyadic_sums(DyadicSums sums, bool is_mirrored, bool between_channels) {
  for (std::size_t n = 0; n < sums.size() && is_mirrored; ++n)
    sums[n] *= parity(dyadic_order[n][0], dyadic_order[n][1], between_channels);
  return {
      sums[0], {sums[1], sums[2]}, {sums[3], sums[4]}, {{{sums[5], sums[6]}, {sums[7], sums[8]}}}};
}

/// One of the four integrals of a pair of layers, for one class of distances: weight × σ at each λ.
struct Component {
  SommerfeldTerms terms;
  std::uint64_t key = 0, serial = new_serial();
  double noise = 0;
  /// The root mean square of |λ| over the deformed contour, which sets the rounding of the phases.
  double wavenumber = 0;
};

/// What the pairs have in common whose terms are factored together. Phases count from `origin`,
/// which is within two octaves' ends of all their points, so that no factor overflows.
struct Batch {
  Distance distance;
  unsigned int target_layer, source_layer;
  /// The sign of Δx.
  double sign, origin;

  auto operator<=>(const Batch &) const = default; // NOLINT(modernize-use-nullptr): no pointer
};
using Pairs = std::vector<std::array<std::uint32_t, 2>>;

/// The pairs of a target and a source that a wave joins by those sides.
std::vector<std::pair<Batch, Pairs>> batches(const Medium &medium,
                                             std::array<std::span<const Sensor>, 2> lists,
                                             std::array<Side, 2> by, double max_path) {
  std::map<Batch, Pairs> found;
  auto last = found.end();
  for (std::uint32_t i = 0; i < lists[0].size(); ++i)
    for (std::uint32_t j = 0; j < lists[1].size(); ++j) {
      const LayeredPoint &target = lists[0][i].point, &source = lists[1][j].point;
      if (!is_bounded(medium, target.layer, by[0]))
        break;
      const double x = std::abs(target.x - source.x),
                   path = vertical_path(medium, target, by[0], source, by[1]);
      if (!std::isfinite(path) || path > max_path ||
          (x == 0 && modified_distance(medium, target, source) == 0))
        continue;
      const Distance distance = Distance::of(x, path, target == source);
      const double far = std::ldexp(1, distance.octave);
      const Batch batch{distance, target.layer, source.layer, target.x < source.x ? -1. : 1.,
                        far * std::round(target.x / far)};
      if (last == found.end() || last->first != batch)
        last = found.try_emplace(batch).first;
      last->second.push_back({i, j});
    }
  return {std::make_move_iterator(found.begin()), std::make_move_iterator(found.end())};
}

/// Adds the sums of the terms for those pairs.
void add_batch(Dense &matrix, const Medium &medium, const SommerfeldTerms &terms,
               const Batch &batch, const Pairs &pairs, std::array<std::span<const Sensor>, 2> lists,
               std::array<Side, 2> by) {
  std::array<Dense, 2> factors;
  // The column of each sensor's factors, counted from 1.
  std::array<std::vector<std::uint32_t>, 2> places;
  for (const unsigned int end : {0, 1}) {
    std::vector<std::uint32_t> members;
    places[end].resize(lists[end].size());
    for (const auto &pair : pairs)
      if (std::uint32_t &place = places[end][pair[end]]; place == 0) {
        members.push_back(pair[end]);
        place = members.size();
      }
    factors[end] = Dense(terms.lambda.size, members.size());
    const double sign = end == 0 ? batch.sign : -batch.sign;
    for (std::size_t m = 0; m < members.size(); ++m) {
      const auto &[point, value, direction] = lists[end][members[m]];
      factor_terms(terms, end == 1, sign * (point.x - batch.origin),
                   height(medium, point.layer, by[end], point.y),
                   {value, sign * direction.real(), -slope(by[end]) * direction.imag()},
                   &factors[end](0, m));
    }
  }
  // The left factor of a product is copied twice, so the smaller one goes there.
  const unsigned int left = factors[0].n_columns() <= factors[1].n_columns() ? 0 : 1;
  const Dense sums = factors[left].transposed() * factors[1 - left];
  for (const auto &pair : pairs)
    matrix(pair[0], pair[1]) +=
        sums(places[left][pair[left]] - 1, places[1 - left][pair[1 - left]] - 1);
}

} // namespace

struct ReactionIntegral::Cache {
  const Contour &contour;
  const double start, max_path;
  const int last_rare;
  const bool is_plain;
  tbb::concurrent_unordered_map<std::uint64_t, Lazy<SampledRule>> rules = {};
  tbb::concurrent_unordered_map<std::uint64_t, Lazy<Component>> components = {};
  /// A short way to most components.
  std::array<std::atomic<const Component *>, 256> shortcuts = {};
  Lazy<Rule> short_range = {};
  std::atomic<std::size_t> n_terms = 0;

  const SampledRule &rule(Distance distance) {
    return rules[distance.key()].get([&] {
      SampledRule sampled;
      sampled.rule = build_rule(contour, start, distance, short_range);
      return sampled;
    });
  }

  /// Appends the dyadic coefficients of a node, and of -λ if it stands for that too.
  void add_dyad(SommerfeldTerms &terms, Complex lambda, bool mirrored, const End &to,
                const End &from, const std::array<Complex, 2> &sigma) const {
    const Medium &medium = contour.medium;
    const std::size_t last = terms.gamma.size - 1;
    const WaveEnd target{{0, 0, to.layer, to.channel}, -slope(to.side) * terms.gamma[last]},
        source{{0, 0, from.layer, from.channel}, -slope(from.side) * terms.source_gamma[last]};
    Dyad dyad = spectral_dyad(medium, Incidence::of(lambda, Maxwell::of(medium)->kz), target,
                              source, sigma);
    if (is_plain)
      dyad = plain_dyad(dyad[0][0] / Obliquity(medium, from.layer).across, lambda, target.rate,
                        source.rate);
    terms.dyadic.resize(dyadic_order.size());
    for (std::size_t n = 0; n < dyadic_order.size(); ++n) {
      const auto [i, j] = dyadic_order[n];
      terms.dyadic[n].push_back(dyad[i][j]);
      if (mirrored)
        terms.dyadic[n].push_back(parity(i, j, to.channel != from.channel) * dyad[i][j]);
    }
  }

  Component build(Distance distance, const End &to, const End &from) {
    const SampledRule &sampled = rule(distance);
    const Rule &nodes = sampled.rule;
    const unsigned int target = to.layer, source = from.layer;
    const bool is_dyadic = n_channels(contour.medium) == 2;
    const auto passages = sampled.between(contour.medium, target, source);
    const std::size_t n = sampled.size();
    Component component;
    const Complex k = contour.medium.material(target).wavenumber;
    component.terms.is_in_one_material = k == contour.medium.material(source).wavenumber;
    component.terms.k_square = k * k;
    for (SplitArray *list : {&component.terms.lambda, &component.terms.gamma,
                             &component.terms.source_gamma, &component.terms.coefficient})
      list->reserve(n + nodes.mirrored.size());
    const double length = distance.length(contour.medium);
    double energy = 0, squared_noise = 0;
    for (std::size_t i = 0; i < n; ++i) {
      const bool mirrored = i < nodes.mirrored.size();
      const auto [lambda, weight, noise] = sampled.node(i);
      const auto &[gamma, source_gamma, sigma] = (*passages)[i];
      const std::array both{weight * sigma[0][to.side][from.side],
                            weight * sigma[1][to.side][from.side]};
      const Complex coefficient = both[std::norm(both[1]) > std::norm(both[0]) ? 1 : 0];
      const double growth = mirrored && noise > 0
                                ? std::exp(std::ldexp(std::abs(lambda.imag()), distance.octave))
                                : 1;
      squared_noise += std::norm(4 * noise * growth * coefficient);
      // Equal layers reflect nothing, and absorbers let nothing through. The coefficients that are
      // dropped sum to less than 1e-4 of the tolerance, which leaves room for the growth.
      if (std::sqrt(std::norm(coefficient)) * (1 + std::norm(lambda * length)) * n <
          1e-4 * contour.tolerance)
        continue;
      for (int sign = 1; sign >= (mirrored ? -1 : 1); sign -= 2) {
        component.terms.lambda.push_back(double(sign) * lambda);
        component.terms.gamma.push_back(gamma);
        component.terms.source_gamma.push_back(source_gamma);
        component.terms.coefficient.push_back(coefficient);
      }
      if (is_dyadic)
        add_dyad(component.terms, lambda, mirrored, to, from, both);
      if (mirrored) {
        energy += std::norm(coefficient);
        component.wavenumber += std::norm(coefficient * lambda);
      }
    }
    // The rule's noise is that of the worst layer, whose resonance this component may hardly feel.
    component.noise = std::min(nodes.noise, std::sqrt(squared_noise));
    component.wavenumber = energy > 0 ? std::sqrt(component.wavenumber / energy) : 0;
    return component;
  }

  /// `spare` takes the component once the cache is full, as hundreds of layers can make it.
  const Component &component(Distance distance, const End &to, const End &from,
                             std::optional<Component> &spare) {
    // Four complex numbers each: about 0.5 GB.
    constexpr std::size_t max_terms = 8'000'000;
    // The radix 1021 exceeds the largest number of layers.
    std::uint64_t key = distance.key();
    for (const End &end : {to, from})
      key = ((key * 1021 + end.layer) * 2 + end.side) * 2 + end.channel;
    // Fibonacci hashing.
    std::atomic<const Component *> &shortcut = shortcuts[key * 0x9e3779b97f4a7c15 >> 56];
    if (const Component *known = shortcut.load(std::memory_order_acquire);
        known != nullptr && known->key == key)
      return *known;
    if (n_terms.load(std::memory_order_relaxed) > max_terms && !components.contains(key))
      return spare.emplace(build(distance, to, from));
    const Component &found = components[key].get([&] {
      Component built = build(distance, to, from);
      built.key = key;
      n_terms += built.terms.lambda.size * (1 + built.terms.dyadic.size() / 4);
      return built;
    });
    // The first to come keeps the place, so that threads do not contend for it.
    if (shortcut.load(std::memory_order_relaxed) == nullptr)
      shortcut.store(&found, std::memory_order_release);
    return found;
  }
};

ReactionIntegral::ReactionIntegral(const Contour &contour, double start, double max_path,
                                   double rare_range, bool is_plain)
    : cache(new Cache{contour, start, max_path,
                      rare_range > 0 && contour.tolerance > tightest_wide ? std::ilogb(rare_range)
                                                                          : INT_MIN,
                      is_plain}) {}

ReactionIntegral::~ReactionIntegral() = default;

ReactionIntegral::Result ReactionIntegral::operator()(const LayeredPoint &target,
                                                      const LayeredPoint &source,
                                                      Derivatives derivatives) const {
  const Medium &medium = cache->contour.medium;
  const double x = std::abs(target.x - source.x);
  const bool coincident = x == 0 && modified_distance(medium, target, source) == 0;
  Result result;
  if (coincident && cache->start == 0)
    return result;
  // What a derivative along x brings down with λ, for the mirror image when Δx < 0.
  const Complex along(0, target.x < source.x ? -1 : 1);
  KernelValue &kernel = result.kernel;
  std::optional<Component> spare;
  for (const Side target_side : sides)
    for (const Side source_side : sides) {
      if (!is_bounded(medium, target.layer, target_side))
        break;
      const double path = vertical_path(medium, target, target_side, source, source_side);
      if (!std::isfinite(path) || (path > cache->max_path && !coincident))
        continue;
      const Component &component = cache->component(
          coincident ? Distance{0, Direction::coincident}
                     : Distance::of(x, path, target.coincides(source), cache->last_rare),
          {target.layer, target.channel, target_side}, {source.layer, source.channel, source_side},
          spare);
      if (component.terms.lambda.size == 0)
        continue;
      const double h = height(medium, target.layer, target_side, target.y),
                   h0 = height(medium, source.layer, source_side, source.y);
      if (!component.terms.dyadic.empty()) {
        kernel.add(from_dyadic_sums(
            recent_dyadic_sums(component.serial, component.terms, x, h, h0, int(derivatives)),
            target.x < source.x, target.channel != source.channel));
        continue;
      }
      const SommerfeldSums &sums =
          recent_sums(component.serial, component.terms, x, h, h0, int(derivatives));
      const double s = -slope(target_side), s0 = -slope(source_side);
      kernel.add({sums.one,
                  {along * sums.lambda, s * sums.gamma},
                  {-along * sums.lambda, s0 * sums.source_gamma},
                  {{{sums.lambda_lambda, along * s0 * sums.lambda_source_gamma},
                    {-along * s * sums.lambda_gamma, s * s0 * sums.gamma_source_gamma}}}});
      // The terms' errors add like noise. Each is a few ε from its arithmetic, and ελΔx/2 from its
      // phase.
      const double rounding = std::max(component.noise, epsilon * std::sqrt(sums.energy) *
                                                            (4 + component.wavenumber * x / 2));
      result.rounding = std::max(result.rounding, rounding);
      result.gradient_rounding =
          std::max(result.gradient_rounding, rounding * component.wavenumber);
    }
  return result;
}

Dense ReactionIntegral::operator()(std::span<const Sensor> targets,
                                   std::span<const Sensor> sources) const {
  const Medium &medium = cache->contour.medium;
  Dense matrix(targets.size(), sources.size());
  for (const Side target_side : sides)
    for (const Side source_side : sides) {
      const auto all =
          batches(medium, {targets, sources}, {target_side, source_side}, cache->max_path);
      for_each_index(all.size(), [&](std::size_t b) {
        const Batch &batch = all[b].first;
        std::optional<Component> spare;
        const SommerfeldTerms &terms =
            cache
                ->component(batch.distance, {batch.target_layer, 0, target_side},
                            {batch.source_layer, 0, source_side}, spare)
                .terms;
        if (terms.lambda.size > 0)
          add_batch(matrix, medium, terms, batch, all[b].second, {targets, sources},
                    {target_side, source_side});
      });
    }
  return matrix;
}

double vertical_path(const Medium &medium, const LayeredPoint &target, Side target_side,
                     const LayeredPoint &source, Side source_side) {
  const double ends = height(medium, target.layer, target_side, target.y) +
                      height(medium, source.layer, source_side, source.y);
  if (!std::isfinite(ends))
    return infinity;
  if (target.layer == source.layer)
    return target_side == source_side ? ends : ends + thickness(medium, source.layer);
  return ends + std::abs(boundary(medium, target.layer, target_side) -
                         boundary(medium, source.layer, source_side));
}

} // namespace layerwave::internal
