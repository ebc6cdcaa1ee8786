// Scene::levels(): means of |u|² over bands, by Gauss rules on a spectrum.
#include "medium/spectrum.h"
#include "problem/decibels.h"
#include "problem/frequency.h"
#include "problem/limits.h"
#include "problem/third_axis.h"
#include "scene/scene_file.h"
#include "special/gauss_legendre.h"

#include <layerwave/scene.h>

#include <utility>

namespace layerwave {
namespace internal {
namespace {

constexpr std::size_t max_bands = 1000;

class BandMeans {
public:
  BandMeans(const Scene &whole, const SweepOptions &choices)
      : scene(whole.at({})), bands(whole.bands), options(choices),
        unit(whole.frequency.length_unit > 0 ? whole.frequency.length_unit : 1),
        n_probes(std::max<std::size_t>(scene.probes.size(), 1)),
        sums(bands.size(), std::vector<Squares>(scene.waves.size() * n_probes)) {
    if (bands.empty() || bands.size() > max_bands)
      throw InputError(message("a scene has 1 to ", max_bands, " bands, not ", bands.size()));
    if (std::ranges::any_of(bands, [](const Band &band) {
          return !(band.lowest > 0 && band.lowest < band.highest && band.highest < 1e30);
        }))
      throw InputError("the edges of a band must be positive, and ascend");
    scene.gradients = scene.vector_fields = false;
    scene.far_field_angles.clear();
    scene.ports.clear();
    scene.flux_lines.clear();
    scene.power_shares = std::ranges::any_of(scene.waves, [](const IncidentWave &wave) {
      return std::holds_alternative<Illumination::Focused>(illumination_of(wave).kind);
    });
  }

  BandLevels run() {
    // A square root at a cut-off gains three bits in two rounds.
    constexpr int max_rounds = 24;
    std::vector<Piece> pieces = first_pieces();
    for (int round = 1; !pieces.empty(); ++round) {
      const std::vector<std::vector<Squares>> values = solve(pieces);
      std::vector<Piece> finer;
      for (std::size_t i = 0; i < pieces.size(); ++i) {
        const auto [band, from, to] = pieces[i];
        const std::span own(&values[i * n_nodes], n_nodes);
        if (is_resolved(pieces[i], own))
          add(pieces[i], own);
        else if (round < max_rounds)
          finer.insert(finer.end(), {{band, from, (from + to) / 2}, {band, (from + to) / 2, to}});
        else if (!std::isnan(
                     std::exchange(sums[band], std::vector(sums[band].size(),
                                                           Squares{NAN, NAN, NAN, NAN}))[0][0]))
          result.statistics.warnings.push_back(
              message("no levels in the band around ", from,
                      " Hz, where the field has a peak without loss; add some"));
      }
      pieces = std::move(finer);
    }
    for (const std::vector<Squares> &means : sums) {
      auto &waves = result.values.emplace_back(scene.waves.size());
      for (std::size_t i = 0; i < means.size(); ++i)
        waves[i / n_probes].push_back(decibels_of(means[i]));
    }
    return std::move(result);
  }

private:
  struct Piece {
    std::size_t band;
    double from, to;
  };

  /// |u|² beats with the differences of its paths, which are about the size of the obstacles.
  std::vector<Piece> first_pieces() {
    constexpr double phase = 16;
    Box all;
    for (const Obstacle &obstacle : scene.obstacles)
      all = all.merged(bounding_box(obstacle));
    std::vector<Piece> pieces;
    for (std::size_t b = 0; b < bands.size(); ++b) {
      const auto [lowest, highest] = bands[b];
      scene.frequency = Frequency::hertz(highest, unit);
      check_extent(scene);
      const double n =
          std::ceil(2 * std::max(all.size(), 1e-100) * smallest_wavenumber(scene.medium()) *
                    (1 - lowest / highest) / phase);
      for (int i = 0; i < n; ++i)
        pieces.push_back(
            {b, std::lerp(lowest, highest, i / n), std::lerp(lowest, highest, (i + 1) / n)});
    }
    return pieces;
  }

  /// [node][wave × probes + probe]
  std::vector<std::vector<Squares>> solve(const std::vector<Piece> &pieces) {
    if (pieces.size() * n_nodes > max_frequencies)
      throw InputError(message("the bands need more than the limit of ", max_frequencies,
                               " frequencies; ask for lower ones"));
    Scene swept = scene;
    swept.file.reset();
    for (const Piece &piece : pieces)
      for (const double t : panel_rule().nodes)
        swept.sweep.push_back(Frequency::hertz(std::lerp(piece.from, piece.to, (t + 1) / 2), unit));
    const layerwave::Spectrum spectrum = swept.spectrum(options);
    SweepStatistics &all = result.statistics;
    if (all.n_solved == 0)
      all.warnings = spectrum.statistics.warnings;
    all.n_solved += spectrum.statistics.n_solved;
    all.n_resumed += spectrum.statistics.n_resumed;
    all.n_unknowns = std::max(all.n_unknowns, spectrum.statistics.n_unknowns);

    std::vector<std::vector<Squares>> values;
    for (const Response &response : spectrum.responses) {
      scene.frequency = swept.sweep[values.size()];
      if (!response.failure.empty())
        throw AccuracyError(message("a frequency failed, so there are no levels; at ",
                                    describe(scene.frequency), ": ", response.failure));
      std::vector<Squares> &list = values.emplace_back();
      for (std::size_t wave = 0; wave < scene.waves.size(); ++wave) {
        const double reference = square_at_one_metre(scene, wave),
                     through = response.transmittance[wave].value_or(NAN);
        for (const ScatteringSolution::Sample &u : response.probes[wave])
          list.push_back(squares_of(u, reference, through));
        if (scene.probes.empty())
          list.push_back({NAN, NAN, NAN, through});
      }
    }
    return values;
  }

  /// The rule's error is about the Legendre coefficient of twice its degree. That is extrapolated
  /// at the rate between the degrees 7 and 15, and a series that is not yet falling must be small
  /// itself.
  bool is_resolved(const Piece &piece, std::span<const std::vector<Squares>> values) const {
    const std::vector<double> &transform = legendre_transform(n_nodes);
    const double share =
        (piece.to - piece.from) / (bands[piece.band].highest - bands[piece.band].lowest);
    for (std::size_t i = 0; i < 4 * values[0].size(); ++i) {
      const auto coefficient = [&](unsigned int degree) {
        double sum = 0;
        for (unsigned int j = 0; j < n_nodes; ++j)
          sum += transform[degree * n_nodes + j] * values[j][i / 4][i % 4];
        return std::abs(sum);
      };
      const double tail = std::max(coefficient(14), coefficient(15)),
                   middle = std::max(coefficient(6), coefficient(7));
      const double error = tail < 0.01 * middle ? tail * tail / middle : tail;
      // In a deep shadow the field's own error, which follows the background, is the larger.
      const double mean = coefficient(0),
                   noise = i % 4 == 0 ? std::sqrt(mean * values[n_nodes / 2][i / 4][1]) : 0;
      if (error * share >
          scene.settings.tolerance * (sums[piece.band][i / 4][i % 4] + share * (mean + noise)))
        return false;
    }
    return true;
  }

  void add(const Piece &piece, std::span<const std::vector<Squares>> values) {
    const double share =
        (piece.to - piece.from) / (bands[piece.band].highest - bands[piece.band].lowest);
    for (unsigned int j = 0; j < n_nodes; ++j)
      for (std::size_t i = 0; i < 4 * values[j].size(); ++i)
        sums[piece.band][i / 4][i % 4] +=
            share * panel_rule().weights[j] / 2 * values[j][i / 4][i % 4];
  }

  Scene scene;
  const std::vector<Band> &bands;
  const SweepOptions &options;
  const double unit;
  const std::size_t n_probes;
  /// [band][wave × probes + probe]
  std::vector<std::vector<Squares>> sums;
  BandLevels result;
};

} // namespace
} // namespace internal

BandLevels Scene::levels(const SweepOptions &options) const {
  const auto run = [&] { return internal::BandMeans(*this, options).run(); };
  return file ? file->locating(*this, run) : run();
}

} // namespace layerwave
