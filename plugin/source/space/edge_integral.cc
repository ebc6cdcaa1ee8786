// The fields of the edges fade like exp(-kz D) over the shortest way D by an edge. Where that is
// too slow, as for a source and a probe on one side, cos(kz z) ends the integral: a smooth window
// beyond all singularities changes it by less than any power of z.
#include "space/edge_integral.h"

#include "parallel/threads.h"
#include "space/line_fields.h"
#include "space/paths.h"

#include <numeric>
#include <set>

namespace layerwave::internal {
namespace {

/// A result is wanted relative to itself, unless it is below this share of what a scatterer
/// typically sends that far, or below the next of its source's largest result at that distance.
constexpr double faint = 0.003, node = 0.1;
/// The share of its tolerance that a solve's error is taken to be.
constexpr double noise_share = 0.3;

class EdgeIntegral {
public:
  EdgeIntegral(const SpaceProblem &given, std::span<const Reading> wanted, bool only_power)
      : problem(given), layout(*given.layout), readings(wanted), is_power(only_power),
        fading(layout), sizes(readings.size()), distances(readings.size(), NAN) {
    const bool is_reversed = pays_to_reverse();
    for (std::size_t i = 0; i < readings.size(); ++i)
      add_terms(i, is_reversed);
    // A thin metal binds plasmons of any wavenumber, as far as a source and a probe can reach them.
    if (fading.has_plasmons && !terms.empty())
      fading.beyond = std::max(
          fading.beyond, (cutoff + 5) / std::max(least_clearance, 1e-4 / fading.wavenumber()));
  }

  EdgeIntegrals run(PlaneSolves &solves) {
    EdgeIntegrals result{std::vector<Complex>(readings.size()),
                         std::vector<double>(readings.size())};
    for (std::size_t i = 0; i < readings.size(); ++i)
      result.values[i] = std::isnan(distances[i]) ? Complex(NAN, NAN) : 0;
    if (terms.empty())
      return result;
    const PathFit::Problem path = plan();
    // The oscillation cancels all but a Fresnel zone of the integral, but not its errors.
    double tolerance = problem.tolerance / (3 + std::sqrt(fading.wavenumber() * reach) / 2);
    for (double excess = infinity; excess > 2; tolerance /= 3 * excess) {
      tolerance = std::max(tolerance, 1e-12);
      excess = attempt(path, tolerance, solves, result);
      if (tolerance == 1e-12)
        break;
    }
    return result;
  }

private:
  /// factor × ∫ function × (∂/∂z)^order cos(kz z) dkz/π is a part of a reading; or, for a function
  /// that is odd in kz, the same with i sin(kz z) and the order `odd`.
  static constexpr unsigned int odd = 3;
  struct Term {
    std::size_t reading, function;
    unsigned int order;
    Complex factor;
  };
  /// The distances of a function's way in the plane, the extremes of its terms' |z|, their highest
  /// order, and the wavenumber against which that is judged.
  struct Span {
    double distance, nearest_z, farthest_z;
    unsigned int order;
    double wavenumber;
  };

  double clearance(Complex point) {
    const auto [entry, is_new] = clearances.try_emplace({point.real(), point.imag()});
    return is_new ? entry->second = distance_from_edges(*layout.geometry, point) : entry->second;
  }

  /// By reciprocity the probes may be the sources, if they are far fewer and as clear of the edges.
  bool pays_to_reverse() {
    std::array<std::set<std::array<double, 2>>, 2> places;
    for (const Reading &reading : readings) {
      const SpaceSource &source = problem.sources[reading.source];
      if (reading.direction || source.moment || source.dipole || source.site.is_on_boundary() ||
          reading.place->on_boundary ||
          clearance(reading.point) <
              std::min(clearance(source.site.position), 1 / fading.wavenumber()) / 10)
        return false;
      places[0].insert({source.site.position.real(), source.site.position.imag()});
      places[1].insert({reading.point.real(), reading.point.imag()});
    }
    return 2 * places[1].size() <= places[0].size();
  }

  std::size_t function_of(const Reading &reading, bool is_dipole, unsigned int component,
                          bool is_reversed) {
    const SpaceSource &source = problem.sources[reading.source];
    Illumination line = source.line(is_dipole);
    if (!is_reversed)
      return functions.add(line, reading.point, *reading.place, component);
    line.kind = Illumination::Point{reading.point};
    return functions.add(line, source.site.position,
                         {{source.site.position}, false, {}, source.site.region, source.site.layer},
                         0);
  }

  void add_terms(std::size_t i, bool is_reversed) {
    const Reading &reading = readings[i];
    const SpaceSource &source = problem.sources[reading.source];
    const SourceSite &site = source.site;
    const double clear = clearance(site.position) + clearance(reading.point),
                 way = fading.has_plasmons
                           ? clear
                           : std::max(clear, modulus(reading.point - site.position)),
                 k = fading.wavenumber();
    // Nearer than this, the solves would need kz beyond the rounding of the coordinates.
    if (!is_power && std::hypot(way, reading.z) < 100 * site.resolution)
      return;
    const double r = distances[i] = is_power ? std::max(way, 1 / k) : std::hypot(way, reading.z);
    least_clearance = std::min(least_clearance, clear);
    // The solves' errors do not fade with a lossy medium beyond about three digits.
    const double loss = problem.is_damped ? 1 : std::max(std::exp(-fading.exponent(0, r)), 1e-3);
    const int n_derivatives =
        source.dipole ? 2 : int(source.moment.has_value()) + int(reading.direction.has_value());
    sizes[i] = loss * std::pow(k + 1 / r, n_derivatives) / (4 * pi * r);
    // Each derivative brings a factor kz D, which is about 20 at the end.
    cutoff = std::max(cutoff, 3 * n_derivatives - std::log(faint * loss * problem.tolerance));
    if (source.dipole)
      return add_dipole_terms(i, *source.dipole, way);

    const Complex weight =
        is_reversed
            ? layout.material_in(site.region, site.layer).flux_weight /
                  layout.material_in(reading.place->region.value_or(0), reading.place->layer)
                      .flux_weight
            : 1;
    // The factors of the value and of the derivatives along x, y and z.
    const auto [x, y, z] = reading.direction.value_or(SpaceVector{});
    const std::array<double, 4> parts{reading.direction ? 0. : 1., x, y, z};
    for (const bool is_dipole : {false, true})
      for (unsigned int part = 0; part < parts.size(); ++part) {
        const double strength = is_dipole       ? source.moment_in_plane()
                                : source.moment ? -(*source.moment)[2]
                                                : 1;
        const unsigned int order = int(part == 3) + int(source.moment && !is_dipole);
        if (strength * parts[part] == 0 || (order == 1 && reading.z == 0))
          continue;
        add_term({i, function_of(reading, is_dipole, part % 3, is_reversed), order,
                  weight * strength * parts[part]},
                 way);
      }
  }

  /// Each line of a dipole is in one channel, and what it sends into the other is odd in kz.
  void add_dipole_terms(std::size_t i, const SpaceDipole &dipole, double way) {
    const Reading &reading = readings[i];
    const SpaceSource &source = problem.sources[reading.source];
    const unsigned int own = dipole.is_magnetic ? 1 : 0;
    const auto [k, a] = layout.of(own).material_in(source.site.region, source.site.layer);
    double weights = 0;
    for (unsigned int function = 0; function < 6; ++function) {
      std::array<Complex, 6> unit{};
      unit[function] = 1;
      const SixVector vectors =
          vectors_of({unit[0], {unit[1], unit[2]}}, {unit[3], {unit[4], unit[5]}},
                     layout.medium_of(reading.place->region.value_or(0)), reading.place->layer);
      const Complex factor =
          std::inner_product(vectors.begin(), vectors.end(), reading.weights.begin(), Complex());
      weights += std::norm(reading.weights[function]);
      for (const bool is_in_plane : {false, true})
        if (const bool is_odd = (function / 3 == own) == is_in_plane;
            factor != 0. && source.has_line(is_in_plane) && !(is_odd && reading.z == 0))
          add_term(
              {i, function_of(reading, is_in_plane, function, false), is_odd ? odd : 0, factor},
              way);
    }
    const auto [x, y, z] = dipole.moment;
    sizes[i] *= std::sqrt(weights) * std::hypot(std::abs(x), std::abs(y), std::abs(z)) /
                std::abs(a * k * k);
  }

  void add_term(const Term &term, double way) {
    const double z = std::abs(readings[term.reading].z);
    terms.push_back(term);
    if (term.function == spans.size())
      spans.push_back({way, infinity, 0, 0, 0});
    Span &span = spans[term.function];
    span = {way, std::min(span.nearest_z, z), std::max(span.farthest_z, z),
            std::max(span.order, term.order % odd),
            std::max(span.wavenumber, fading.wavenumber() + 1 / distances[term.reading])};
    reach = std::max(reach, z);
  }

  /// It falls from 1 to 0 within 4 cutoff/|z|, and its Fourier transform at z is exp(-cutoff).
  double window(double t, double z) const {
    const double root = std::sqrt(cutoff);
    return t <= landing || z == 0 ? 1
                                  : std::erfc((t - landing) * std::abs(z) / (2 * root) - root) / 2;
  }

  PathFit::Problem plan() {
    const Trapezium path(fading, reach);
    landing = path.landing();
    // Without loss the functions are real from there on.
    const double limit = is_power && is_lossless(layout) ? landing : infinity;
    double end = 0, nearest = infinity, farthest = 0;
    for (const Span &span : spans) {
      nearest = std::min(nearest, span.distance);
      farthest = std::max(farthest, span.distance);
      const double faded =
          path.faded(span.distance, std::max(cutoff, fading.exponent(0, span.distance) + 5),
                     std::min(limit, landing + 4 * cutoff / span.nearest_z));
      end = std::max(end, faded);
    }
    for (const Term &term : terms)
      if (const double z = std::abs(readings[term.reading].z); z > 0)
        offsets.insert(z);
    PathFit::Problem fit = path.problem(end, nearest, farthest);
    const double longest = fading.longest_carrier(fit);
    for (const Span &span : spans)
      fit.lengths.push_back(std::min(fading.outside(span.distance), longest));
    fit.error_length = fading.outside(least_clearance);
    fit.error_decay = -std::log(problem.tolerance / 10);
    fit.weight = [this](const PathPoint &point, std::size_t function) {
      const Span &span = spans[function];
      return modulus(point.slope) / pi * std::cosh(point.kz.imag() * span.farthest_z) *
             window(point.kz.real(), span.nearest_z) *
             std::pow(1 + modulus(point.kz) / span.wavenumber, span.order);
    };
    return fit;
  }

  std::vector<Complex> integrate(const PathFit &fit) const {
    std::map<std::pair<double, unsigned int>, std::vector<const Term *>> by_kernel;
    for (const Term &term : terms)
      by_kernel[{readings[term.reading].z, term.order}].push_back(&term);
    const std::vector<std::pair<std::pair<double, unsigned int>, std::vector<const Term *>>>
        kernels(by_kernel.begin(), by_kernel.end());
    std::vector<Complex> sums(terms.size()), values(readings.size());
    fit.integrate(
        [&](double t) {
          const auto ended =
              t > landing ? offsets.upper_bound(4 * cutoff / (t - landing)) : offsets.end();
          return ended == offsets.begin() ? 0 : *std::prev(ended);
        },
        [&](std::span<const PathPoint> points, std::span<const double> weights,
            const Dense &table) {
          for_each_index(kernels.size(), [&](std::size_t n) {
            const auto [z, order] = kernels[n].first;
            std::vector<Complex> kernel;
            for (const auto &[kz, slope, abscissa, kappa] : points)
              kernel.push_back(weights[kernel.size()] / pi * window(kz.real(), z) * slope *
                               (order == odd ? imaginary_unit * std::sin(kz * z)
                                : order == 1 ? -kz * std::sin(kz * z)
                                             : (order == 2 ? -kz * kz : 1) * std::cos(kz * z)));
            for (const Term *term : kernels[n].second)
              for (std::size_t j = 0; j < kernel.size(); ++j)
                sums[term - terms.data()] += kernel[j] * table(j, term->function);
          });
        });
    for (std::size_t n = 0; n < terms.size(); ++n)
      values[terms[n].reading] +=
          fit.is_absent(terms[n].function) ? Complex(NAN, NAN) : terms[n].factor * sums[n];
    return values;
  }

  /// What the error of each reading is measured against.
  std::vector<double> scales_of(const std::vector<Complex> &values,
                                const std::vector<double> &strengths) const {
    std::vector<double> scales(readings.size()), largest(2 * problem.sources.size());
    const auto group = [&](std::size_t i) -> double & {
      const SixVector &weights = readings[i].weights;
      const bool is_second =
          readings[i].direction || weights[3] != 0. || weights[4] != 0. || weights[5] != 0.;
      return largest[2 * readings[i].source + std::size_t(is_second)];
    };
    for (std::size_t i = 0; i < scales.size(); ++i) {
      const Complex whole = values[i] + readings[i].rest;
      scales[i] =
          is_power ? std::abs(whole.imag()) : std::fmin(std::abs(values[i]), std::abs(whole));
      group(i) = std::fmax(group(i), scales[i] * distances[i]);
    }
    for (const Term &term : terms) {
      const std::size_t i = term.reading;
      scales[i] = std::fmax(
          scales[i], std::max(node * group(i) / distances[i],
                              faint * sizes[i] * strengths[functions.source_of(term.function)]));
    }
    return scales;
  }

  double gain_of(const Term &term) const {
    return std::abs(term.factor) * std::pow(spans[term.function].wavenumber, term.order % odd);
  }

  std::vector<double> allowed_for(const std::vector<double> &scales) const {
    std::vector<double> allowed(functions.size(), infinity);
    for (const Term &term : terms)
      allowed[term.function] = std::min(allowed[term.function],
                                        problem.tolerance * scales[term.reading] / gain_of(term));
    return allowed;
  }

  /// With solves of that tolerance. Returns their noise over the error that is allowed.
  double attempt(const PathFit::Problem &path, double tolerance, PlaneSolves &solves,
                 EdgeIntegrals &result) const {
    PathFit fit(path);
    // The first results tell their own scales, and a waveguide's are above those of free space.
    std::vector<double> scales = sizes, strengths;
    for (double &scale : scales)
      scale *= 3;
    fit.allow(allowed_for(scales));
    const auto loosened = [&](const PathPoint &point) {
      return tolerance * std::exp(std::max(fading.exponent(point.kz, least_clearance) -
                                               fading.exponent(0, least_clearance) - 2,
                                           0.) /
                                  2);
    };
    const auto take = [&](const PathPoint &, std::vector<Complex> &numbers) {
      while (strengths.size() < functions.n_sources()) {
        const double strength = numbers[functions.size() + strengths.size()].real();
        strengths.push_back(strength > 0 ? std::clamp(strength, 1e-8, 1.) : 1);
      }
      numbers.resize(functions.size());
    };
    for (;;) {
      solves.complete(fit, loosened, std::cref(functions), functions.fingerprint(), take);
      const std::vector<Complex> values = integrate(fit);
      std::vector<double> allowed = allowed_for(scales_of(values, strengths));
      const std::vector<double> gains = fit.noise_gains();
      double excess = 0;
      for (std::size_t f = 0; f < allowed.size(); ++f) {
        excess = std::max(excess, noise_share * tolerance * gains[f] / allowed[f]);
        allowed[f] = std::max(allowed[f], noise_share * tolerance * gains[f]);
      }
      if (fit.allow(allowed))
        continue;
      std::ranges::fill(result.errors, 0);
      for (const Term &term : terms) {
        result.values[term.reading] = values[term.reading];
        result.errors[term.reading] +=
            gain_of(term) * std::max(fit.excess() * allowed[term.function],
                                     noise_share * tolerance * gains[term.function]);
      }
      return excess;
    }
  }

  const SpaceProblem &problem;
  const Layout &layout;
  std::span<const Reading> readings;
  const bool is_power;
  Fading fading;
  /// For each reading: what a strong scatterer would give, and the length of its shortest way.
  std::vector<double> sizes, distances;
  std::map<std::array<double, 2>, double> clearances;
  LineFields functions;
  std::vector<Span> spans;
  std::vector<Term> terms;
  /// The terms' |z| other than zero, and the largest.
  std::set<double> offsets;
  double reach = 0;
  /// The least sum of a source's and a probe's distance from the edges.
  double least_clearance = infinity;
  /// What has faded by exp(-cutoff) is left out.
  double cutoff = 0, landing = 0;
};

} // namespace

EdgeIntegrals edge_integrals(const SpaceProblem &problem, std::span<const Reading> readings,
                             PlaneSolves &solves, bool is_power) {
  if (problem.layout->geometry->edges.empty() || readings.empty())
    return {std::vector<Complex>(readings.size()), std::vector<double>(readings.size())};
  return EdgeIntegral(problem, readings, is_power).run(solves);
}

} // namespace layerwave::internal
