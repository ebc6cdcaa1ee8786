#include "sommerfeld/quadrature.h"

#include "base/interruption.h"
#include "base/message.h"
#include "base/vectorised.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

constexpr unsigned int n_samples = max_gauss_nodes;
/// The last coefficients only show that the series has converged.
constexpr unsigned int max_degree = n_samples - 4;
/// A panel spans at most this many radians of exp(iλΔx), which its largest rule can integrate.
constexpr double max_phase = 56;
/// Bounds the memory and the time of one rule. A full panel has max_degree/2 = 30 nodes.
constexpr std::size_t max_nodes = 4'000'000;

using Samples = std::array<Complex, n_samples>;
/// The largest squared Legendre coefficient of each even degree, over all probes.
using Envelope = std::array<double, n_samples>;

/// The largest modulus of a coefficient with first ≤ degree < end.
double largest(const Envelope &size, unsigned int first, unsigned int end) {
  return std::sqrt(*std::max_element(size.begin() + first, size.begin() + end));
}

/// Raises the envelope to the coefficients of a × b. Only even polynomials have a quadrature error,
/// and they see only the even part.
LAYERWAVE_VECTORISED void widen(Envelope &size, const Samples &a, const Samples &b) {
  constexpr unsigned int half = n_samples / 2;
  static const auto by_node = [] {
    std::array<std::array<double, half>, half> table{};
    for (unsigned int i = 0; i < half * half; ++i)
      table[i % half][i / half] =
          legendre_transform(n_samples)[2 * (i / half) * n_samples + i % half];
    return table;
  }();
  std::array<double, half> real{}, imag{};
  for (unsigned int i = 0, j = n_samples - 1; i < j; ++i, --j) {
    const Complex even = a[i] * b[i] + a[j] * b[j];
    for (unsigned int m = 0; m < half; ++m) {
      real[m] += by_node[i][m] * even.real();
      imag[m] += by_node[i][m] * even.imag();
    }
  }
  for (std::size_t m = 0; m < half; ++m)
    if (const double square = real[m] * real[m] + imag[m] * imag[m];
        square > size[2 * m] || std::isnan(square))
      size[2 * m] = square;
}

/// Chooses the panels of a rule. An n-point Gauss rule errs by the Legendre coefficients from
/// degree 2n on, so those are measured on *probes*: the integrand of all layers at once, at the
/// ranges and heights that are hardest for that panel.
class PanelBuilder {
public:
  /// `sign` is +1 or -1 for a ray of exp(±iλΔx), and 0 where both are integrated. Each panel may
  /// err by `share` of the contour's tolerance.
  PanelBuilder(const Contour &where, const Reach &pairs, int sign, double share, Rule &result)
      : contour(where), reach(pairs), direction(sign), tolerance(share * where.tolerance),
        rule(result) {}

  /// Appends the segment as one panel or, recursively, as two halves. At 1e-13 of |λ| the samples
  /// are only a few roundings apart; the limit on the depth ends the recursion at λ = 0.
  void add(Complex from, Complex to, int depth = 0) {
    interruption_point();
    const Complex middle = (from + to) / 2., half = (to - from) / 2.;
    const std::optional<unsigned int> n = n_nodes(middle, half);
    if (!n) {
      if (depth > 100 || std::abs(half) < 1e-13 * std::abs(middle))
        throw AccuracyError(message("the Sommerfeld integral does not converge near λ = ",
                                    middle.real(), ": the medium is too close to a resonance"));
      add(from, middle, depth + 1);
      add(middle, to, depth + 1);
      return;
    }
    std::vector<Rule::Node> &nodes = direction == 0 ? rule.mirrored : rule.one_sided;
    const GaussLegendre &gauss = gauss_legendre(std::max(*n, 1U));
    for (unsigned int i = 0; i < *n; ++i)
      nodes.push_back({(middle + half * gauss.nodes[i]) * (direction < 0 ? -1. : 1.),
                       half * (gauss.weights[i] / (2 * pi)), relative_noise});
    if (nodes.size() > max_nodes)
      throw AccuracyError("the Sommerfeld integral needs more than four million nodes");
  }

private:
  /// response × Σ exp(-γh) over the materials, at a share of the height at which each has died out.
  LAYERWAVE_VECTORISED Samples vertical_probe(double share) {
    const std::vector<Waves> &waves = sampled->waves;
    Samples probe{};
    const Channels values = storage.view(1, n_samples);
    for (unsigned int m = 0; m < waves.size(); ++m) {
      const double decay = *std::ranges::min_element(waves[m].gamma.real);
      const double far =
          decay > 0 ? std::min(reach.max_h, contour.decay_cutoff / decay) : reach.max_h;
      evaluate_waves(waves[m], 0, std::max(reach.min_h, share * far), values);
      const Complex phase = contour.sampler().phases[m];
      for (unsigned int i = 0; i < n_samples; ++i)
        probe[i] += phase * values.get(0, i);
    }
    for (unsigned int i = 0; i < n_samples; ++i)
      probe[i] *= sampled->response[i];
    return probe;
  }

  /// The Δx to probe. On the deformed contour the extremes are hardest. On a ray the wave decays as
  /// it oscillates, so empirical shares of the range at which it has died out are tried as well.
  std::vector<double> ranges(Complex middle, Complex half) const {
    if (direction == 0)
      return {reach.max_x, -reach.max_x, reach.min_x};
    const double decay = std::abs(middle.imag()) - std::abs(half.imag());
    const double far =
        decay > 0 ? std::min(reach.max_x, contour.decay_cutoff / decay) : reach.max_x;
    std::vector<double> x{direction * reach.min_x};
    for (const double share : {0.2, 0.5, 1.})
      if (share * far > reach.min_x)
        x.push_back(direction * share * far);
    return x;
  }

  /// exp(iλΔx) at the samples, for each Δx.
  std::vector<Samples> horizontal_probes(const std::vector<double> &x) {
    std::vector<Samples> horizontal(x.size());
    const Channels values = storage.view(1, n_samples);
    for (std::size_t m = 0; m < x.size(); ++m) {
      evaluate_waves(sampled->waves[0], x[m], 0, values);
      for (unsigned int i = 0; i < n_samples; ++i)
        horizontal[m][i] = values.get(0, i);
    }
    return horizontal;
  }

  /// Expands each product of a horizontal and a vertical probe in Legendre polynomials. The heights
  /// are an empirical ladder, since the hardest one lies between no decay and full decay.
  Envelope legendre_envelope(const std::vector<Samples> &horizontal) {
    Envelope size{};
    for (const double share : {0., 0.07, 0.2, 0.5, 1.}) {
      if (share > 0 && share * reach.max_h <= reach.min_h)
        continue;
      const Samples vertical = vertical_probe(share);
      for (const Samples &phase : horizontal)
        widen(size, vertical, phase);
    }
    return size;
  }

  /// The level at which rounding stops the series, for |λ| ≤ far; empty if its tail is not
  /// rounding. The last quarter must be *low*, within the rounding of the phases λΔx and γh and of
  /// the layers' γd as the resonances amplify it; and *flat*, at least a quarter of the twelve
  /// degrees before. The factors are empirical.
  std::optional<double> rounding_plateau(const Envelope &size, double far) const {
    const double wavenumber = far + largest_wavenumber(contour.medium);
    const double phase =
        far * reach.max_x + wavenumber * (std::isfinite(reach.max_h) ? reach.max_h : 0);
    const double rounding =
        30 * epsilon *
        (10 + phase + sampled->condition * (10 + wavenumber * stack_depth(contour.medium)));
    const double level = largest(size, 48, n_samples);
    if (!(level <= rounding * largest(size, 0, n_samples)) || largest(size, 36, 48) > 4 * level)
      return {};
    return level;
  }

  /// The least n for which every coefficient from degree 2n on is within the tolerance, or lost in
  /// rounding; empty if the panel must be halved.
  std::optional<unsigned int> n_nodes(Complex middle, Complex half) {
    sampled = contour.sampler()(middle, half);
    const Envelope size = legendre_envelope(horizontal_probes(ranges(middle, half)));
    // A coefficient enters the error times the panel's length, and a factor λ for each derivative.
    const double far = std::abs(middle) + std::abs(half);
    const double weight =
        std::abs(half) * std::pow(1 + far * reach.length / 4, reach.n_derivatives);
    double allowed = tolerance / weight;
    relative_noise = 0;
    if (!(largest(size, max_degree, n_samples) <= allowed)) {
      const std::optional<double> level = rounding_plateau(size, far);
      if (!level)
        return {};
      // Halving does not help against rounding: cut the series just above it, and record the error
      // that it leaves in the sum. The 4 and the 16 are empirical.
      allowed = 4 * *level;
      rule.noise = std::hypot(rule.noise, *level * std::abs(half) / 16);
      relative_noise = *level / largest(size, 0, n_samples);
    }
    unsigned int degree = max_degree;
    while (degree > 0 && size[degree - 2] <= allowed * allowed)
      degree -= 2;
    return degree / 2;
  }

  const Contour &contour;
  const Reach reach;
  const int direction;
  const double tolerance;
  Rule &rule;

  std::shared_ptr<const PanelSamples> sampled;
  ChannelStorage storage;
  double relative_noise = 0;
};

/// Starts with panels that grow eightfold from at most `scale`, so that no feature near the start
/// of a long segment falls between the samples. None is longer than `max_length`.
void add_graded(PanelBuilder &builder, Complex from, Complex to, double scale, double max_length) {
  const double length = std::abs(to - from);
  const Complex unit = (to - from) / length;
  double begin = 0;
  for (int steps = std::max(0., std::ceil(std::log(length / scale) / std::log(8))); steps >= 0;
       --steps) {
    const double end = length / std::pow(8, steps);
    const double n = std::max(1., std::ceil((end - begin) / max_length));
    if (n > max_nodes / 30.)
      throw InputError(message("the points lie more than ", max_nodes / 30. * max_phase / (2 * pi),
                               " of the medium's shortest wavelengths apart"));
    for (int i = 0; i < n; ++i)
      builder.add(from + unit * std::lerp(begin, end, i / n),
                  from + unit * std::lerp(begin, end, (i + 1) / n));
    begin = end;
  }
}

} // namespace

void integrate_path(const Contour &contour, const Path &path, const Reach &reach, Rule &rule) {
  // The errors of many panels add like noise, so each gets a share of about 2/√n.
  const double n_panels = std::abs(path.back() - path.front()) * reach.max_x / max_phase;
  PanelBuilder builder(contour, reach, 0, 1 / std::sqrt(1 + n_panels / 4), rule);
  // Near λ = 0 the integrand varies within the smallest k, and within √(k/h) after a long climb h.
  // The first panel spans a modest, empirical multiple of either, which its samples still resolve.
  double origin_scale = infinity;
  for (unsigned int j = 0; j < contour.medium.n_layers(); ++j) {
    const double k = std::abs(contour.medium.material(j).wavenumber);
    const double d = thickness(contour.medium, j);
    const double h = (std::isfinite(d) ? d : 0) + (std::isfinite(reach.max_h) ? reach.max_h : 0);
    origin_scale = std::min({origin_scale, 2 * k, 30 * std::sqrt(k / h)});
  }
  for (std::size_t i = 1; i < path.size(); ++i)
    if (path[i] != path[i - 1])
      add_graded(builder, path[i - 1], path[i], std::max(origin_scale, 30 * std::abs(path[i - 1])),
                 max_phase / reach.max_x);
}

Path integrate_deformed(const Contour &contour, double from, double to, const Reach &reach,
                        double max_noise, Rule &rule) {
  Path path = contour.deformed_path(from, to, reach.max_x);
  integrate_path(contour, path, reach, rule);
  if (rule.noise <= max_noise)
    return path;
  Path shallow_path = contour.deformed_path(from, to, reach.max_x, 1);
  Rule shallow;
  integrate_path(contour, shallow_path, reach, shallow);
  if (shallow.noise >= rule.noise)
    return path;
  rule = std::move(shallow);
  return shallow_path;
}

void integrate_rays(const Contour &contour, double breakpoint, double angle, const Reach &reach,
                    Rule &rule) {
  const double sine = std::sin(angle), cosine = std::cos(angle);
  const double length =
      contour.decay_cutoff / std::max(reach.min_x * sine + reach.min_h * cosine,
                                      reach.min_distance * std::min(sine, cosine));
  for (const int direction : {1, -1}) {
    PanelBuilder builder(contour, reach, direction, 1, rule);
    add_graded(builder, breakpoint, breakpoint + std::polar(length, direction * angle),
               8 * breakpoint, infinity);
  }
}

} // namespace layerwave::internal
