#include "space/space_problem.h"

#include "base/message.h"
#include "problem/third_axis.h"
#include "scattering/fluxes.h"

namespace layerwave::internal {
namespace {

std::optional<SpaceVector> moment_of(const Illumination &wave) {
  const auto &point = std::get<Illumination::Point>(wave.kind);
  return point.degrees ? std::optional(direction_of(*point.degrees, wave.azimuth)) : std::nullopt;
}

std::optional<SpaceDipole> dipole_of(const Illumination &wave, const Layout &layout) {
  const auto &point = std::get<Illumination::Point>(wave.kind);
  if (point.electric.has_value() != (layout.n_channels() == 2))
    throw InputError(point.electric ? "an electric dipole of space needs the polarisation 'vector'"
                                    : "the polarisation 'vector' takes dipoles with a moment");
  return point.electric ? std::optional(SpaceDipole{*point.electric, point.is_magnetic})
                        : std::nullopt;
}

} // namespace

std::uint64_t key_of_line(const Illumination &line) {
  const auto &[position, degrees, electric, is_magnetic] = std::get<Illumination::Point>(line.kind);
  return Fingerprint(position, degrees.value_or(infinity),
                     electric.value_or(std::array<Complex, 3>{}), is_magnetic)
      .value();
}

void PlaneSolves::complete(
    PathFit &fit, const std::function<double(const PathPoint &)> &tolerance, const Work &work,
    const Fingerprint &purpose,
    const std::function<void(const PathPoint &, std::vector<Complex> &)> &take) {
  // Each of the two ways to choose a trial gets its turn.
  const std::size_t n_trials = std::max<std::size_t>(width(), 2);
  for (auto places = fit.wanted(n_trials); !places.empty(); places = fit.wanted(n_trials)) {
    std::vector<Job> jobs;
    for (const double t : places) {
      const PathPoint point = fit.problem.path(t);
      jobs.push_back({point.kz, std::clamp(tolerance(point), 1e-12, 1e-3)});
    }
    std::vector<std::vector<Complex>> numbers = run(jobs, work, purpose, fit.n_to_come());
    for (std::size_t j = 0; j < places.size(); ++j) {
      if (take)
        take(fit.problem.path(places[j]), numbers[j]);
      fit.add(places[j], std::move(numbers[j]));
    }
  }
}

SpaceSource::SpaceSource(const Illumination &wave, const Layout &layout, double tolerance)
    : moment(moment_of(wave)), dipole(dipole_of(wave, layout)),
      site(layout, std::get<Illumination::Point>(wave.kind).position, moment_in_plane() > 0,
           tolerance),
      z(wave.z.value_or(0)), number(wave.number) {
  if (dipole)
    site.check_for_vector();
}

Illumination SpaceSource::line(bool is_dipole) const {
  Illumination::Point point{site.position};
  if (is_dipole && moment)
    point.degrees = std::atan2((*moment)[1], (*moment)[0]) * 180 / pi;
  if (dipole) {
    const auto [x, y, along] = dipole->moment;
    point.electric =
        is_dipole ? std::array<Complex, 3>{x, y, 0} : std::array<Complex, 3>{0, 0, along};
    point.is_magnetic = dipole->is_magnetic;
  }
  // Far along kz nothing but rounding reaches the obstacles.
  return {.kind = point, .is_damped = true, .number = number};
}

SpaceProblem::SpaceProblem(std::shared_ptr<const Layout> problem,
                           std::span<const Illumination> waves, double promised)
    : layout(std::move(problem)), tolerance(promised) {
  for (const Illumination &wave : waves) {
    about({Subject::wave, wave.number}, [&] { sources.emplace_back(wave, *layout, tolerance); });
    is_damped = wave.is_damped;
  }
}

bool is_lossless(const Layout &layout) {
  return is_lossless(layout.medium()) && std::ranges::count(find_absorbers(layout), true) == 0;
}

} // namespace layerwave::internal
