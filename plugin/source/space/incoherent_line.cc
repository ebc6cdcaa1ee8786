// By Parseval's formula ∫ |u|² dz = ∫ |û|² dkz/π over the positive real axis (Duhamel and Sergent,
// 1998). It is û that is fitted, since its square has twice the degree.
#include "space/space_fields.h"

#include "base/message.h"
#include "space/paths.h"

namespace layerwave::internal {
namespace {

/// [source][place][total or background]
std::vector<Complex> line_fields(const SpaceProblem &problem, const std::vector<Location> &places,
                                 const PlaneSolves::Solve &solve) {
  std::vector<Complex> numbers;
  std::vector<Illumination> lines;
  for (const SpaceSource &source : problem.sources) {
    lines.push_back(source.line(false));
    if (lines.size() < sources_at_once && &source != &problem.sources.back())
      continue;
    for (const PointField &field : solve(lines).fields(places, false))
      numbers.insert(numbers.end(), {field.total.value, field.background.value});
    lines.clear();
  }
  return numbers;
}

/// The path, for fields that come straight over those distances, which are NaN where there is none.
PathFit::Problem path_for(const SpaceProblem &problem, const Fading &fading,
                          const std::vector<double> &distances) {
  double nearest = infinity, farthest = 0;
  for (const double distance : distances) {
    nearest = std::fmin(nearest, distance);
    farthest = std::fmax(farthest, distance);
  }
  // The square fades twice as fast, and a shadow may be 40 dB deep.
  const double cutoff = 5 - std::log(problem.tolerance) / 2 + fading.exponent(0, nearest);
  double low = 0, end = fading.beyond + cutoff / nearest;
  for (int i = 0; i < 40; ++i)
    (fading.exponent((low + end) / 2, nearest) >= cutoff ? end : low) = (low + end) / 2;
  PathFit::Problem path = real_axis(fading, problem.layout->medium(), end, nearest, farthest);
  const double longest = fading.longest_carrier(path);
  for (const double distance : distances)
    path.lengths.insert(path.lengths.end(), 2,
                        std::isnan(distance) ? 0 : std::min(fading.outside(distance), longest));
  path.weight = [](const PathPoint &point, std::size_t) { return point.slope.real() / pi; };
  return path;
}

} // namespace

std::vector<SpaceField> incoherent_fields(const SpaceProblem &problem,
                                          std::span<const Location> places, PlaneSolves &solves) {
  const Fading fading(*problem.layout);
  for (const Mode &mode : fading.modes)
    if (mode.propagation_constant().imag() == 0)
      throw InputError("the layers guide a wave without loss, so an endless line of sources is "
                       "infinitely loud; add loss, or use point sources",
                       {Subject::wave});
  const Complex nan(NAN, NAN);
  const SpaceSample none{nan, {nan, nan, nan}};
  std::vector<SpaceField> fields(problem.sources.size() * places.size(), {none, none, none});
  std::vector<double> distances;
  Fingerprint purpose(std::string_view("incoherent line"));
  for (const Location &place : places)
    purpose.add(place.position.rounded());
  for (const SpaceSource &source : problem.sources)
    for (const Location &place : places) {
      const double distance = modulus(place.position - Position{source.site.position});
      // On the line the level is infinite.
      const bool exists = place.region && distance > std::max(1e-9 / fading.wavenumber(),
                                                              100 * source.site.resolution);
      distances.push_back(exists ? distance : NAN);
    }
  if (std::ranges::all_of(distances, [](double distance) { return std::isnan(distance); }))
    return fields;

  PathFit fit(path_for(problem, fading, distances));
  const std::vector<Location> all(places.begin(), places.end());
  const double tolerance = std::max(problem.tolerance / 10, 1e-12);
  // In free space ∫ |û| dkz/π is about √(k/ρ)/10, or 1/4πρ if that is more.
  std::vector<double> allowed, squares;
  for (const double distance : distances)
    allowed.insert(allowed.end(), 2,
                   std::isnan(distance)
                       ? 1
                       : problem.tolerance *
                             (std::sqrt(fading.wavenumber() / distance) + 1 / distance));
  while (fit.allow(allowed)) {
    solves.complete(
        fit, [&](const PathPoint &) { return tolerance; },
        [&](const PlaneSolves::Solve &solve) { return line_fields(problem, all, solve); }, purpose,
        [&](const PathPoint &, std::vector<Complex> &numbers) {
          for (std::size_t c = 0; c < numbers.size(); ++c)
            numbers[c] = std::isnan(distances[c / 2]) ? nan : numbers[c];
        });
    squares.assign(allowed.size(), 0);
    std::vector<double> cubes = squares;
    fit.integrate([](double) { return 0.; },
                  [&](std::span<const PathPoint> points, std::span<const double> weights,
                      const Dense &table) {
                    for (std::size_t c = 0; c < squares.size(); ++c)
                      for (std::size_t j = 0; j < points.size(); ++j) {
                        const double term =
                            weights[j] * points[j].slope.real() / pi * std::norm(table(j, c));
                        squares[c] += term;
                        cubes[c] += term * modulus(table(j, c));
                      }
                  });
    // An error counts by the size of û where the mean square comes from. In a shadow the solves'
    // errors follow the background.
    const std::vector<double> gains = fit.noise_gains();
    for (std::size_t c = 0; c < allowed.size(); ++c)
      allowed[c] = std::max(
          {cubes[c] > 0 ? problem.tolerance * squares[c] * squares[c] / cubes[c] : 0,
           tolerance * std::max(gains[c], gains[c | 1]), 1e-7 * tolerance * fading.wavenumber()});
  }
  for (std::size_t i = 0; i < fields.size(); ++i)
    if (!fit.is_absent(2 * i)) {
      fields[i].total.value = std::sqrt(squares[2 * i]);
      fields[i].background.value = std::sqrt(squares[2 * i + 1]);
      fields[i].error = fit.excess() * problem.tolerance * std::sqrt(squares[2 * i]);
    }
  return fields;
}

} // namespace layerwave::internal
