#include "space/space_problem.h"

#include "base/message.h"
#include "problem/third_axis.h"
#include "scattering/fluxes.h"

namespace layerwave::internal {
namespace {

std::optional<SpaceVector> moment_of(const Illumination &wave) {
  const auto &point = std::get<Illumination::Point>(wave.kind);
  if (point.electric)
    throw InputError("an electric dipole is a source of light; give a dipole by its angles");
  return point.degrees ? std::optional(direction_of(*point.degrees, wave.azimuth)) : std::nullopt;
}

} // namespace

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
    : moment(moment_of(wave)), site(layout, std::get<Illumination::Point>(wave.kind).position,
                                    moment_in_plane() > 0, tolerance),
      z(wave.z.value_or(0)), number(wave.number) {}

Illumination SpaceSource::line(bool is_dipole) const {
  Illumination::Point point{site.position};
  if (is_dipole && moment)
    point.degrees = std::atan2((*moment)[1], (*moment)[0]) * 180 / pi;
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
