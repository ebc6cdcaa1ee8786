// Scene::spectrum(): checks every frequency, solves some, and interpolates the others.
#include "medium/jones_wave.h"
#include "medium/transverse_medium.h"
#include "parallel/mpi_communicator.h"
#include "problem/frequency.h"
#include "problem/third_axis.h"
#include "scattering/shares.h"
#include "scene/scene_file.h"
#include "sweep/response.h"
#include "sweep/space_solves.h"

#include <numeric>
#include <set>

namespace layerwave {
namespace internal {
namespace {

/// At a looser tolerance the witnesses could miss a line that can still be solved.
constexpr double loosest_fit = 1e-4;
/// A rational fit magnifies the errors of its samples, so they are solved this much more tightly.
constexpr double sample_share = 0.1;
/// Beyond this many known functions, the reflectances of further waves add nothing to a fit.
constexpr std::size_t max_known_functions = 64;

double abscissa(const Frequency &frequency) {
  return (frequency.vacuum_wavenumber != 0. ? frequency.vacuum_wavenumber : frequency.angular)
      .real();
}

class Sweep {
public:
  Sweep(const Scene &whole, const SweepOptions &options)
      : scene(whole), frequencies(distinct(whole.sweep)), bare(frequencies.size()),
        orders(frequencies.size()), pieces(frequencies.size()) {
    survey();
    farm.emplace(scene.at(frequencies.back()), options);
  }

  layerwave::Spectrum run() {
    const std::size_t n = frequencies.size();
    const double tolerance = scene.settings.tolerance, fit = std::min(tolerance, loosest_fit);
    // Below 1e-11 a solve has no digit to spare, and the bare layers cost less than a fit.
    const bool interpolates = scene.interpolate && n > 10 && tolerance >= 1e-11 &&
                              !scene.obstacles.empty() && !outruns_a_fit();
    const ResponseList list(farm->scene, *farm->geometry, interpolates);
    const Farm::Work work = [&](const Scene &single, AdaptiveSolve &solver) {
      return solve_waves(single, solver, list);
    };
    std::vector<Response> responses(n);
    const auto solve = [&](const std::vector<std::size_t> &points, std::size_t n_to_come) {
      std::vector<Farm::Job> jobs;
      jobs.reserve(points.size());
      for (const std::size_t i : points)
        jobs.push_back(
            {frequencies[i], {interpolates ? sample_share * fit : tolerance, tolerance}});
      std::vector<Farm::Outcome> outcomes =
          farm->run(jobs, work, Fingerprint(list.witnesses), n_to_come);
      for (std::size_t j = 0; j < points.size(); ++j) {
        responses[points[j]] = list.response(outcomes[j].numbers, orders[points[j]]);
        Response &response = responses[points[j]];
        response.failure = outcomes[j].failure;
        response.has_failed.assign(scene.waves.size(), outcomes[j].numbers.empty());
        for (const std::size_t wave : outcomes[j].failed_parts)
          response.has_failed[wave] = true;
        // No fit spans a failure.
        if (!response.failure.empty())
          outcomes[j].numbers.clear();
      }
      return outcomes;
    };

    if (interpolates) {
      std::vector<double> places(n);
      std::ranges::transform(frequencies, places.begin(), abscissa);
      Sampler sampler(places, pieces, known_functions(), fit);
      // Each of the two ways to choose a trial gets its turn.
      const std::size_t width = std::max<std::size_t>(farm->width(), 2);
      for (auto points = sampler.wanted(width); !points.empty(); points = sampler.wanted(width)) {
        std::vector<Farm::Outcome> outcomes = solve(points, sampler.n_to_come());
        for (std::size_t j = 0; j < points.size(); ++j)
          sampler.add(points[j],
                      list.sample(std::move(outcomes[j].numbers), orders[points[j]], fit));
      }
      for (std::size_t i = 0; i < n; ++i)
        if (!sampler.is_evaluated(i)) {
          responses[i] = list.response(sampler.values(i), orders[i]);
          responses[i].is_interpolated = true;
        }
    } else {
      std::vector<std::size_t> all(n);
      std::iota(all.begin(), all.end(), 0);
      solve(all, 0);
    }
    return in_given_order(std::move(responses));
  }

private:
  /// What the layers alone do to one plane wave.
  struct Bare {
    std::optional<double> reflectance, transmittance, intensity;
  };

  static std::vector<Frequency> distinct(std::vector<Frequency> all) {
    if (all.empty() || all.size() > max_frequencies)
      throw InputError(
          message("a sweep has 1 to ", max_frequencies, " frequencies, not ", all.size()));
    for (const Frequency &one : all)
      if (!(abscissa(one) > 0 && abscissa(one) < infinity) || one.angular.imag() != 0 ||
          one.vacuum_wavenumber.imag() != 0 || one.length_unit != all[0].length_unit)
        throw InputError("the frequencies of a sweep must be positive, with one unit of length");
    std::ranges::sort(all, {}, abscissa);
    all.erase(std::unique(all.begin(), all.end(),
                          [](const auto &a, const auto &b) { return abscissa(a) == abscissa(b); }),
              all.end());
    return all;
  }

  /// All waves together; or, if one of them fails, each by itself.
  Farm::Outcome solve_waves(const Scene &single, AdaptiveSolve &solver,
                            const ResponseList &list) const {
    Farm::Outcome outcome;
    try {
      const ScatteringSolution solution = solve_within(single, solver);
      outcome.numbers = list.numbers(single, solution);
      outcome.numbers.emplace_back(solution.statistics().n_unknowns);
      return outcome;
    } catch (const AccuracyError &error) {
      // Without a period all waves have one matrix, and so share every fault that is not their own.
      const Subject::Kind kind = error.subject.kind;
      if (single.waves.size() == 1 || is_in_space(single) ||
          (single.period == 0 && !varies_along_z(single) && kind != Subject::wave &&
           kind != Subject::power))
        throw;
      outcome = {{}, error.what(), error.subject};
    }
    std::vector<std::optional<ScatteringSolution>> solutions(single.waves.size());
    std::size_t n_unknowns = 0;
    for (std::size_t wave = 0; wave < solutions.size(); ++wave)
      try {
        // A failed solve may leave the panels refined in vain.
        const auto fresh = Solutions::solver(single, farm->geometry, solver.ranks());
        n_unknowns =
            std::max(n_unknowns, solutions[wave]
                                     .emplace(Solutions::solve(*fresh, {single.waves[wave]}))
                                     .statistics()
                                     .n_unknowns);
      } catch (const AccuracyError &) {
        outcome.failed_parts.push_back(wave);
      }
    outcome.numbers = list.numbers(single, orders[place_of(single.frequency)], solutions);
    if (!outcome.numbers.empty())
      outcome.numbers.emplace_back(n_unknowns);
    if (outcome.failed_parts.empty())
      outcome.failure.clear();
    return outcome;
  }

  /// Whether the phase on the way to some probe mostly turns by over half a turn between two
  /// frequencies. A fit would then need them all, and at a tighter tolerance.
  bool outruns_a_fit() const {
    if (scene.period != 0 || scene.probes.empty())
      return false;
    Box box;
    for (const Body &body : farm->geometry->bodies)
      box = box.merged(body.box);
    Scene single = scene.at({});
    std::size_t n_fast = 0;
    std::vector<Complex> before;
    for (const Frequency &one : frequencies) {
      single.frequency = one;
      const Medium medium = whole_medium(single);
      std::vector<Complex> phases;
      bool is_fast = false;
      for (const dealii::Point<2> &probe : scene.probes) {
        const double distance =
            modulus({std::max({box.left - probe[0], probe[0] - box.right, 0.}),
                     std::max({box.bottom - probe[1], probe[1] - box.top, 0.})});
        const Complex phase = phases.emplace_back(
            medium.material(farm->geometry->strata.layer_at(probe[1])).wavenumber * distance);
        is_fast = is_fast || (!before.empty() && phase.imag() < 1 &&
                              std::abs((phase - before[phases.size() - 1]).real()) > pi);
      }
      n_fast += is_fast;
      before = std::move(phases);
    }
    return 4 * n_fast > 3 * frequencies.size();
  }

  std::size_t place_of(const Frequency &one) const {
    return std::ranges::lower_bound(frequencies, abscissa(one), {}, abscissa) - frequencies.begin();
  }

  /// All that is cheap, at every frequency. So bad input shows before any solve.
  void survey() {
    const std::vector<NamedLaw> laws = laws_of(scene);
    Scene single = scene.at({});
    for (std::size_t i = 0; i < frequencies.size(); ++i) {
      single.frequency = frequencies[i];
      at([&](Subject) { return "at " + describe(single.frequency); },
         [&] {
           for (const NamedLaw &named : laws) {
             named.numbers(single.frequency);
             for (const Law &law : named.laws())
               if (const LawSource *source = LawSource::of(law); source && source->piece)
                 pieces[i] = combine_keys(pieces[i], source->piece(single.frequency));
           }
           const Medium medium = whole_medium(single);
           for (std::size_t wave = 0; wave < scene.waves.size(); ++wave)
             bare[i].push_back(about({Subject::wave, wave}, [&] { return bare_of(medium, wave); }));
           if (scene.period != 0)
             list_orders(medium, i);
           for (const double degrees : scene.far_field_angles)
             check_far_field(medium, degrees);
         });
    }
  }

  /// An order that begins to travel makes a kink.
  void list_orders(const Medium &medium, std::size_t i) {
    about({Subject::medium}, [&] { Lattice::checked(medium, {scene.period}); });
    for (std::size_t wave = 0; wave < scene.waves.size(); ++wave) {
      orders[i].push_back(
          about({Subject::wave, wave}, [&] { return unit_orders(scene, medium, wave); }));
      for (const DiffractionOrder &order : orders[i].back())
        pieces[i] = Fingerprint(pieces[i], wave, order.is_up, order.order).value();
    }
  }

  Bare bare_of(const Medium &medium, std::size_t wave) const {
    const auto *plane = std::get_if<Illumination::Plane>(&illumination_of(scene.waves[wave]).kind);
    if (plane == nullptr)
      return {};
    const Slant slant = slant_of(illumination_of(scene.waves[wave]), medium);
    const Medium seen = transverse_medium(medium, slant.kz);
    const auto of = [&](const auto &field) -> Bare {
      return {field.reflectance(), field.transmittance(), intensity(medium, plane->degrees)};
    };
    return n_channels(seen) == 2 ? of(JonesWave(seen, slant.degrees(), slant.wave.jones))
                                 : of(PlaneWave(seen, slant.degrees()));
  }

  /// The laws that differ, and what the layers reflect. Each has a largest modulus of about 1.
  Dense known_functions() const {
    std::vector<std::vector<Complex>> functions;
    std::set<std::uint64_t> seen;
    const auto add = [&](std::vector<Complex> values, double least) {
      double scale = least;
      for (const Complex value : values)
        scale = std::max(scale, std::abs(value));
      // What is constant, or grows as ω², has no feature.
      const auto is_power = [&](double exponent) {
        for (std::size_t i = 0; i < values.size(); ++i)
          if (std::abs(values[i] -
                       values[0] * std::pow(abscissa(frequencies[i]) / abscissa(frequencies[0]),
                                            exponent)) > 1e-13 * scale)
            return false;
        return true;
      };
      if (is_power(0) || is_power(2) || !seen.insert(Fingerprint(values).value()).second)
        return;
      for (Complex &value : values)
        value /= scale;
      functions.push_back(std::move(values));
    };
    std::vector<Complex> values(frequencies.size());
    for (const NamedLaw &law : laws_of(scene))
      for (const unsigned int c : {0, 1}) {
        std::ranges::transform(frequencies, values.begin(),
                               [&](const Frequency &one) { return law.numbers(one)[c]; });
        add(values, 1e-100);
      }
    for (std::size_t wave = 0; wave < scene.waves.size() && functions.size() < max_known_functions;
         ++wave) {
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = bare[i][wave].reflectance.value_or(0);
      add(values, 1);
    }
    Dense table(values.size(), functions.size());
    for (std::size_t c = 0; c < functions.size(); ++c)
      std::ranges::copy(functions[c], &table(0, c));
    return table;
  }

  layerwave::Spectrum in_given_order(std::vector<Response> responses) const {
    layerwave::Spectrum spectrum{{}, farm->statistics};
    std::size_t n_without_power = 0, n_without_transmittance = 0;
    std::vector<bool> has_shares(scene.waves.size());
    Scene single = scene.at({});
    for (std::size_t i = 0; i < responses.size(); ++i) {
      Response &response = responses[i];
      single.frequency = frequencies[i];
      const Medium medium = whole_medium(single);
      response.has_failed.resize(scene.waves.size());
      n_without_power += response.failure.empty() && !is_in_space(scene) &&
                         response.power.size() < scene.waves.size();
      for (std::size_t wave = 0; wave < scene.waves.size(); ++wave) {
        complete_plane_wave(response, scene, medium, wave);
        if (scene.period == 0) {
          response.reflectance[wave] = bare[i][wave].reflectance;
          response.transmittance[wave] = bare[i][wave].transmittance;
        } else {
          if (response.has_failed[wave])
            response.transmittance[wave] = NAN;
          n_without_transmittance += !response.transmittance[wave];
        }
        const Illumination &sent = illumination_of(scene.waves[wave]);
        const std::optional<PowerShares> &shares = response.shares[wave];
        if (const auto *beam = std::get_if<Illumination::Focused>(&sent.kind); beam && shares)
          if (const auto [back, through] =
                  reflected_and_transmitted(*shares, medium, beam->degrees);
              !std::isnan(back))
            std::tie(response.reflectance[wave], response.transmittance[wave]) =
                std::tie(back, through);
        has_shares[wave] = has_shares[wave] || shares;
        if (!response.power.empty())
          response.power[wave].intensity = bare[i][wave].intensity;
      }
    }
    const std::size_t n_without_shares =
        std::ranges::count_if(responses, [&](const Response &response) {
          for (std::size_t wave = 0; wave < has_shares.size(); ++wave)
            if (has_shares[wave] && !response.shares[wave] && !response.has_failed[wave])
              return true;
          return false;
        });
    const std::size_t n_without_ports =
        std::ranges::count_if(responses, [&](const Response &response) {
          return response.failure.empty() && !scene.ports.empty() &&
                 std::isnan(response.ports[0][0].effective_index.real());
        });
    for (const auto &[what, n] : {std::pair("power budget", n_without_power),
                                  {"transmittance", n_without_transmittance},
                                  {"shares of the power", n_without_shares},
                                  {"amplitudes at the ports", n_without_ports}})
      if (n > 0)
        spectrum.statistics.warnings.push_back(
            message("no ", what, " at ", n, " frequencies; solve one alone to see why"));
    if (std::ranges::equal(scene.sweep, frequencies, {}, abscissa, abscissa))
      spectrum.responses = std::move(responses);
    else
      for (const Frequency &one : scene.sweep)
        spectrum.responses.push_back(responses[place_of(one)]);
    return spectrum;
  }

  const Scene &scene;
  /// Ascending.
  std::vector<Frequency> frequencies;
  /// [frequency][wave]
  std::vector<std::vector<Bare>> bare;
  std::vector<ResponseList::Orders> orders;
  std::vector<std::uint64_t> pieces;
  std::optional<Farm> farm;
};

/// The results of a sweep must fit the memory of every rank.
void check_size(const Scene &scene) {
  constexpr double bytes_per_sample = 550, bytes_per_wave = 1200;
  const double bytes = double(scene.sweep.size()) * scene.waves.size() *
                       (bytes_per_wave + bytes_per_sample * scene.probes.size() +
                        80 * (scene.far_field_angles.size() + scene.obstacles.size() +
                              scene.layers.size() + scene.ports.size() + scene.flux_lines.size()));
  if (bytes > physical_memory())
    throw InputError(message("the results of ", scene.sweep.size(), " frequencies and ",
                             scene.waves.size(), " waves need ", std::ceil(bytes / 1e9),
                             " GB, which is more than the memory; ask for fewer, or fewer probes"));
}

} // namespace
} // namespace internal

Spectrum Scene::spectrum(const SweepOptions &options) const {
  const auto run = [&] {
    internal::check_size(*this);
    if (waves.empty())
      throw InputError("a spectrum needs an incident wave");
    internal::Fingerprint print(interpolate);
    for (const Frequency &one : sweep)
      print.add(one.angular, one.vacuum_wavenumber);
    internal::make_communicator(settings.communicator)->require_same(print, "sweeps");
    return internal::Sweep(*this, options).run();
  };
  return file ? file->locating(*this, run) : run();
}

} // namespace layerwave
