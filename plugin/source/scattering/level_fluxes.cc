#include "scattering/level_fluxes.h"

#include "base/message.h"
#include "medium/modes.h"
#include "parallel/threads.h"
#include "simd/function_kernels.h"
#include "special/gauss_legendre.h"

namespace layerwave::internal {
namespace {

/// The nodes of each rule, and the radians that it integrates on either side of its middle.
constexpr unsigned int n_points = 32;
constexpr double rule_phase = 20;

/// A part of the λ between two breaks, in a variable s ∈ [0, 1] that makes square roots at both
/// smooth; or an interval around a travelling mode, in λ itself.
struct Interval {
  std::array<double, 2> node(unsigned int j) const {
    const GaussLegendre &gauss = gauss_legendre(n_points);
    const double radius = (end - begin) / 2, s = begin + radius * (1 + gauss.nodes[j]);
    return {from + (to - from) * (mode ? s : s * s * (3 - 2 * s)),
            gauss.weights[j] * radius * (to - from) * (mode ? 1 : 6 * s * (1 - s))};
  }

  double from, to, begin = 0, end = 1;
  const Mode *mode = nullptr;
};

class LevelIntegrals {
public:
  LevelIntegrals(const LineSpectrum &transforms, const std::vector<Mode> &near_axis,
                 std::span<const double> errors)
      : spectrum(transforms), solution(spectrum.solution), medium(solution.layout->medium()),
        modes(near_axis), allowed(errors), center(spectrum.extent.center().real()),
        half_width(spectrum.extent.width() / 2) {
    result.upward.assign(spectrum.levels.size(), std::vector<double>(spectrum.n_waves));
    result.is_near.resize(spectrum.levels.size());
    for (const Level &level : spectrum.levels)
      if (is_outer(level))
        last = std::max(last, medium.material(level.layer).wavenumber.real());
    if (!std::ranges::all_of(spectrum.levels, [&](const Level &level) { return is_outer(level); }))
      plan_filter();
  }

  LevelFluxes run() {
    std::vector<Interval> intervals = first_intervals();
    // Rounding beside a sharp pole would halve them without end. The balance tells if too few were
    // allowed.
    for (std::ptrdiff_t n_left = 500 + 20 * intervals.size(); !intervals.empty();) {
      n_left -= intervals.size();
      std::vector<Complex> lambdas;
      for (const Interval &interval : intervals)
        for (unsigned int j = 0; j < n_points; ++j)
          lambdas.emplace_back(interval.node(j)[0]);
      const Dense values = spectrum(lambdas);
      std::vector<Interval> finer;
      for (std::size_t i = 0; i < intervals.size(); ++i) {
        const Dense own = values.part(0, i * n_points, values.n_rows(), n_points);
        const auto [from, to, begin, end, mode] = intervals[i];
        if (mode != nullptr || n_left < 0 || end - begin < 1e-6 || is_resolved(intervals[i], own))
          add(intervals[i], own);
        else
          finer.insert(finer.end(),
                       {{from, to, begin, (begin + end) / 2}, {from, to, (begin + end) / 2, end}});
      }
      intervals = std::move(finer);
    }
    for (std::size_t wave = 0; wave < spectrum.n_waves; ++wave)
      if (const auto &launched = background(wave).launched;
          launched && !is_travelling(launched->mode)) {
        const Complex mirrored = std::conj(launched->mode.propagation_constant());
        add_cross_terms(wave, &spectrum({&mirrored, 1})(0, 0), infinity);
      }
    if (!kept.empty())
      remove_window();
    return std::move(result);
  }

private:
  const Background &background(std::size_t wave) const {
    return solution.backgrounds[spectrum.first_wave + wave];
  }
  bool is_outer(const Level &level) const { return !is_bounded(medium, level.layer, level.side); }
  /// The weight of a level's flux at λ. Beyond its k a half-space takes nothing.
  double share(const Level &level, double lambda) const {
    return is_outer(level) ? double(lambda < medium.material(level.layer).wavenumber.real())
                           : std::pow(filter(lambda), 2);
  }
  double filter(double lambda) const { return std::erfc((lambda - cutoff) / spread) / 2; }

  // The filter is within exp(-m²) of 1 up to the last singularity, and its own tails in x fall as
  // much within the margin. Whatever is farther from the axis has faded by then.
  void plan_filter() {
    const double m = std::sqrt(-std::log(solution.tolerance / 10));
    double clear = smallest_wavenumber(medium);
    for (int pass = 0; pass < 2; ++pass) {
      spread = std::clamp(2 * m / (half_width + 1e-100), clear / 16, clear / 2);
      const double reach = m * spread / 2;
      clear = sector_start(medium, reach) + reach / std::tan(sector_angle);
    }
    for (std::size_t wave = 0; wave < spectrum.n_waves; ++wave)
      if (const std::shared_ptr<const Beam> &beam = background(wave).beam)
        for (const double lambda : beam->band())
          clear = std::max(clear, std::abs(lambda));
    cutoff = clear + m * spread;
    last = std::max(last, cutoff + m * spread);
    // From this distance the waves that the filter touches arrive weaker than the tolerance.
    const double depth = std::max(m * m / std::sqrt(2 * clear * m * spread), 5 / clear);
    std::vector<Box> boxes;
    for (const Edge &edge : solution.layout->geometry->edges)
      boxes.push_back(edge.panel.box());
    for (std::size_t wave = 0; wave < spectrum.n_waves; ++wave)
      if (const std::optional<SourceSite> &site = background(wave).site)
        boxes.emplace_back(site->position);
    for (std::size_t l = 0; l < spectrum.levels.size(); ++l)
      result.is_near[l] =
          !is_outer(spectrum.levels[l]) && std::ranges::any_of(boxes, [&](const Box &box) {
            return std::max(box.bottom - spectrum.levels[l].height,
                            spectrum.levels[l].height - box.top) < depth;
          });
    if (std::ranges::count(result.is_near, true) == 0)
      return;
    margin = 2 * m / spread;
    result.window = {center - half_width - margin, center + half_width + margin};
    // The work grows as the square of this.
    if (constexpr double max_phase = 2e4; last * half_width > max_phase)
      throw AccuracyError(message("the obstacles and the sources span ",
                                  std::round(clear * half_width / pi),
                                  " wavelengths, too many to follow the power along lossy layers"));
  }

  std::vector<double> breaks() const {
    std::vector<double> all{0, last};
    for (const unsigned int layer : {0U, medium.n_layers() - 1})
      if (const Complex k = medium.material(layer).wavenumber;
          std::isinf(thickness(medium, layer)) && k.imag() < 0.1 * k.real())
        all.push_back(k.real());
    for (const Mode &mode : modes)
      all.push_back(std::abs(mode.propagation_constant().real()));
    for (std::size_t wave = 0; wave < spectrum.n_waves; ++wave)
      if (const std::shared_ptr<const Beam> &beam = background(wave).beam)
        // A wider band cannot pass between the nodes.
        if (const std::array<double, 3> band = beam->band();
            std::abs(band[2] - band[0]) < last / 8 && std::abs(band[1] - band[0]) < last / 8)
          for (const double lambda : band)
            if (std::ranges::none_of(all, [&](double other) {
                  return std::abs(other - std::abs(lambda)) < std::abs(band[1] - band[0]) / 4;
                }))
              all.push_back(std::abs(lambda));
    std::erase_if(all, [&](double lambda) { return lambda > last; });
    std::ranges::sort(all);
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
  }

  std::vector<Interval> first_intervals() {
    const std::vector<double> points = breaks();
    const double distance = 2 * half_width + margin + 1e-100;
    std::vector<Interval> intervals;
    std::vector<double> gaps(points.size());
    for (const Mode &mode : modes) {
      const Complex beta = mode.propagation_constant();
      const std::size_t i = std::ranges::find(points, std::abs(beta.real())) - points.begin();
      if (i + 1 >= points.size())
        continue;
      // The first is the ambiguity of where a travelling mode starts, the second the rounding on a
      // peak.
      const double decay = beta.imag() / points[i];
      result.uncertainty +=
          is_travelling(mode) ? decay * (10 + points[i] * distance) : 10 * epsilon / decay;
      if (!is_travelling(mode) || gaps[i] > 0)
        continue;
      gaps[i] = std::min({(points[i] - points[i - 1]) / 3, (points[i + 1] - points[i]) / 3,
                          4 / (distance + spectrum.extent.height())});
      intervals.push_back({points[i] - gaps[i], points[i] + gaps[i], 0, 1, &mode});
    }
    for (std::size_t i = 1; i < points.size(); ++i) {
      const double from = points[i - 1] + gaps[i - 1], to = points[i] - gaps[i],
                   n = std::ceil(0.75 * (to - from) * distance / rule_phase);
      for (int j = 0; j < n; ++j)
        intervals.push_back({from, to, j / n, (j + 1) / n});
    }
    return intervals;
  }

  /// The flux must be, and in the window the field too. Its rule is exact to twice the degree that
  /// the tail tests.
  bool is_resolved(const Interval &interval, const Dense &values) const {
    const std::vector<double> &transform = legendre_transform(n_points);
    for (std::size_t l = 0; l < spectrum.levels.size(); ++l) {
      std::array<double, n_points> weights;
      for (unsigned int j = 0; j < n_points; ++j) {
        const auto [lambda, weight] = interval.node(j);
        weights[j] = weight / gauss_legendre(n_points).weights[j] *
                     share(spectrum.levels[l], lambda) / (2 * pi);
      }
      for (std::size_t i = 0; i < 2 * spectrum.n_waves; ++i) {
        const std::size_t wave = i / 2, row = spectrum.row(i % 2 == 1, l, wave);
        std::array<Complex, 2> tail;
        double size = 0;
        for (unsigned int j = 0; j < n_points; ++j) {
          const Complex product = weights[j] * std::conj(values(row, j)) * values(row + 1, j);
          size = std::max(size, modulus(product));
          for (unsigned int c = 0; c < 2; ++c)
            tail[c] += transform[(n_points - 1 - c) * n_points + j] * product;
        }
        if (std::abs(tail[0].imag()) + std::abs(tail[1].imag()) >
                allowed[wave] + 100 * epsilon * size ||
            (result.is_near[l] && modulus(tail[0]) + modulus(tail[1]) >
                                      allowed[wave] + std::pow(solution.tolerance, 0.8) * size))
          return false;
      }
    }
    return true;
  }

  /// Adds flux(row of u)/2π to each level and wave, for both signs of λ.
  template <typename Flux>
  void add_fluxes(double lambda, const Flux &flux) {
    for (std::size_t l = 0; l < spectrum.levels.size(); ++l)
      if (const double weight = share(spectrum.levels[l], lambda) / (2 * pi); weight > 0)
        for (std::size_t i = 0; i < 2 * spectrum.n_waves; ++i)
          result.upward[l][i / 2] += weight * flux(spectrum.row(i % 2 == 1, l, i / 2));
  }

  void keep(double lambda, Complex weight, const Complex *column) {
    if (margin == 0)
      return;
    kept_lambdas.push_back(lambda);
    for (std::size_t row = 0; row < spectrum.n_rows(); ++row)
      kept.push_back(weight * filter(lambda) / (2 * pi) * column[row]);
  }

  void add(const Interval &interval, const Dense &values) {
    for (unsigned int j = 0; j < n_points; ++j) {
      const std::array<double, 2> node = interval.node(j);
      add_fluxes(node[0], [&](std::size_t row) {
        return node[1] * (std::conj(values(row, j)) * values(row + 1, j)).imag();
      });
      keep(node[0], node[1], &values(0, j));
    }
    if (interval.mode != nullptr)
      pass_pole(interval, values);
  }

  // With t = λ - β, û = ρ/t + b(t) and v̂ = ρ'/t + b'(t). The finite part drops conj(ρ)ρ'/t² from
  // the rule. The cross terms have their principal value from it, and lack their half residues.
  void pass_pole(const Interval &interval, const Dense &values) {
    const Complex beta = interval.mode->propagation_constant();
    const double middle = std::abs(beta.real()), sense = beta.real() > 0 ? 1 : -1;
    std::array<double, n_points> basis;
    gauss_basis(0, basis);
    std::array<Complex, n_points> t;
    double excess = 4 / (interval.to - interval.from);
    for (unsigned int j = 0; j < n_points; ++j) {
      t[j] = interval.node(j)[0] - sense * beta;
      excess += interval.node(j)[1] / std::norm(t[j]);
    }
    std::vector<Complex> residue(values.n_rows()), rest(values.n_rows());
    for (std::size_t row = 0; row < residue.size(); ++row) {
      for (unsigned int j = 0; j < n_points; ++j)
        residue[row] += basis[j] * t[j] * values(row, j);
      for (unsigned int j = 0; j < n_points; ++j)
        rest[row] += basis[j] * (values(row, j) - residue[row] / t[j]);
    }
    add_fluxes(middle, [&](std::size_t u) {
      return sense * pi *
                 (std::conj(rest[u]) * residue[u + 1] - std::conj(residue[u]) * rest[u + 1])
                     .real() -
             excess * (std::conj(residue[u]) * residue[u + 1]).imag();
    });
    keep(middle, imaginary_unit * sense * (pi - beta.imag() * excess), residue.data());
    for (std::size_t wave = 0; wave < spectrum.n_waves; ++wave)
      if (const auto &launched = background(wave).launched;
          launched && std::abs(launched->mode.propagation_constant() - beta) < 1e-11 * middle)
        add_cross_terms(wave, rest.data(), middle, sense);
  }

  // Along the whole line a launched mode picks the transforms at the conjugate of its β. If it
  // fades, that is the analytic continuation of an integral that grows upstream.
  void add_cross_terms(std::size_t wave, const Complex *column, double lambda, double sense = 1) {
    const std::optional<Background::Launched> &launched = background(wave).launched;
    for (std::size_t l = 0; l < spectrum.levels.size() && launched; ++l) {
      const Level &level = spectrum.levels[l];
      if (is_outer(level) &&
          (std::isinf(lambda) ? !Modes::profile(launched->mode).leaks_into(level.layer)
                              : share(level, lambda) == 0))
        continue;
      const WaveSample mode = background(wave).field({center, level.height, level.layer});
      const Complex *pair = column + spectrum.row(sense * launched->direction < 0, l, wave);
      result.upward[l][wave] +=
          (std::conj(mode.value) * pair[1] +
           std::conj(pair[0]) * medium.material(level.layer).flux_weight * mode.gradient[1])
              .imag();
    }
  }

  /// Takes off the flux of the filtered field between the window's ends.
  void remove_window() {
    const std::size_t n = kept_lambdas.size(), half = spectrum.n_rows() / 2;
    Dense amplitudes(2 * n, half);
    for (std::size_t i = 0; i < kept.size(); ++i)
      amplitudes(i / half, i % half) = kept[i];
    // The product of two fields has twice their band, but is weak beyond the cutoff's.
    const auto n_rules =
        std::size_t(std::ceil((half_width + margin) * (cutoff + last) / (1.5 * rule_phase)));
    const double radius = (half_width + margin) / n_rules;
    const GaussLegendre &gauss = gauss_legendre(n_points);
    std::vector<std::vector<double>> fluxes(n_rules, std::vector<double>(half / 2));
    for_each_index(n_rules, [&](std::size_t r) {
      const auto x = [&](unsigned int j) {
        return result.window[0] + radius * (2. * r + 1 + gauss.nodes[j]);
      };
      std::vector<Complex> phases(n_points * n);
      for (std::size_t i = 0; i < phases.size(); ++i)
        phases[i] = {0, kept_lambdas[i / n_points] * (x(i % n_points) - center)};
      take_exponentials(phases);
      Dense waves(n_points, 2 * n);
      for (std::size_t i = 0; i < phases.size(); ++i) {
        waves(i % n_points, 2 * (i / n_points)) = phases[i];
        waves(i % n_points, 2 * (i / n_points) + 1) = std::conj(phases[i]);
      }
      const Dense fields = waves * amplitudes;
      for (std::size_t i = 0; i < n_points * half / 2; ++i) {
        const std::size_t j = i % n_points, pair = i / n_points, wave = pair % spectrum.n_waves;
        const Level &level = spectrum.levels[pair / spectrum.n_waves];
        const WaveSample mode = background(wave).launched
                                    ? background(wave).field({x(j), level.height, level.layer})
                                    : WaveSample{};
        fluxes[r][pair] += radius * gauss.weights[j] *
                           (std::conj(fields(j, 2 * pair) + mode.value) *
                            (fields(j, 2 * pair + 1) +
                             medium.material(level.layer).flux_weight * mode.gradient[1]))
                               .imag();
      }
    });
    for (const std::vector<double> &of_rule : fluxes)
      for (std::size_t pair = 0; pair < of_rule.size(); ++pair)
        if (result.is_near[pair / spectrum.n_waves])
          result.upward[pair / spectrum.n_waves][pair % spectrum.n_waves] -= of_rule[pair];
  }

  const LineSpectrum &spectrum;
  const SolutionState &solution;
  const Medium &medium;
  const std::vector<Mode> &modes;
  std::span<const double> allowed;
  const double center, half_width;
  /// The filter is erfc((λ - cutoff)/spread)/2, and the integrals end at `last`.
  double cutoff = infinity, spread = 1, last = 0, margin = 0;
  /// The terms of the filtered field: a column of the spectrum for each λ.
  std::vector<double> kept_lambdas;
  std::vector<Complex> kept;
  LevelFluxes result;
};

} // namespace

// Here the two errors of LevelFluxes::uncertainty are about equal.
bool is_travelling(const Mode &mode) {
  return mode.propagation_constant().imag() <= 1e-8 * std::abs(mode.propagation_constant().real());
}

std::vector<Mode> modes_near_axis(const Medium &medium) {
  // A wider peak shows in the tails of the rules.
  constexpr double narrow = 0.01;
  std::vector<Mode> modes = find_modes(medium);
  std::erase_if(modes, [](const Mode &mode) {
    return mode.propagation_constant().imag() > narrow * std::abs(mode.propagation_constant());
  });
  std::ranges::move(Modes::of(find_leaky_poles(medium, narrow)), std::back_inserter(modes));
  return modes;
}

LevelFluxes level_fluxes(const LineSpectrum &spectrum, const std::vector<Mode> &modes,
                         std::span<const double> allowed) {
  return spectrum.levels.empty() ? LevelFluxes() : LevelIntegrals(spectrum, modes, allowed).run();
}

} // namespace layerwave::internal
