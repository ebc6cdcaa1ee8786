#include "space/paths.h"

#include "medium/spectrum.h"

namespace layerwave::internal {

Trapezium::Trapezium(const Fading &waves, double reach) : fading(&waves) {
  if (waves.clear_angle < 0.01)
    throw InputError("a negative flux weight with so little loss lets waves run backward along z; "
                     "add loss, or use line sources",
                     {Subject::medium});
  // The steepest descent is at 45°.
  descent = std::tan(std::min(pi / 4, 0.85 * waves.clear_angle));
  // cos(kz z) then stays below 2.4.
  constexpr double growth = 1.5;
  depth = std::min(growth / reach, descent * waves.beyond / 1.5);
}

PathPoint Trapezium::operator()(double t) const {
  const double down = descent * t, up = descent * (landing() - t);
  const Complex kz(t, -std::max(std::min({down, depth, up}), 0.));
  const double slope = down < depth ? -descent : up < depth && up > 0 ? descent : 0;
  const Complex kappa = fading->kappa(kz);
  return {kz, {1, slope}, kappa, kappa};
}

double Trapezium::faded(double distance, double exponent, double limit) const {
  const auto has_faded = [&](double t) {
    return fading->exponent((*this)(t).kz, distance) >= exponent;
  };
  double low = 0, high = std::min(limit, landing() + exponent / distance);
  if (!has_faded(high))
    return high;
  for (int i = 0; i < 24; ++i)
    (has_faded((low + high) / 2) ? high : low) = (low + high) / 2;
  return high;
}

PathFit::Problem Trapezium::problem(double end, double nearest, double farthest) const {
  PathFit::Problem problem{*this, {0, end}};
  // The longest carrier falls like exp(-kz² L/2k) at first, and κ has its branch point near k.
  const double k = fading->wavenumber(), first = std::min(k, std::sqrt(k / farthest));
  for (double t = 0; t < end;) {
    problem.cuts.push_back(t);
    const PathPoint point = (*this)(t);
    t += std::min(std::max(t, first), std::norm(point.kappa) / (k + t)) / 2;
  }
  problem.cuts.insert(problem.cuts.end(), {depth / descent, fading->beyond, landing(), end});
  std::erase_if(problem.cuts, [&](double t) { return t > end; });
  std::ranges::sort(problem.cuts);
  problem.cuts.erase(std::unique(problem.cuts.begin(), problem.cuts.end()), problem.cuts.end());

  // The seeds are even in log κ, but thin out as the nearest field fades.
  constexpr int n_steps = 8, n_seeds = 5;
  std::vector<std::array<double, 2>> sums{{0, 0}};
  for (std::size_t i = n_steps; i < n_steps * problem.cuts.size(); ++i) {
    const double t = std::lerp(problem.cuts[i / n_steps - 1], problem.cuts[i / n_steps],
                               (i % n_steps + 1.) / n_steps);
    const PathPoint point = (*this)(t);
    sums.push_back(
        {t, sums.back()[1] + std::abs(std::log(point.kappa / (*this)(sums.back()[0]).kappa)) *
                                 std::exp(-fading->exponent(point.kz, nearest) / 5)});
  }
  for (int n = 0; n < n_seeds; ++n) {
    const double share = sums.back()[1] * (1 - std::cos(pi * (n + 0.5) / n_seeds)) / 2;
    const auto next = std::ranges::lower_bound(sums.begin() + 1, sums.end() - 1, share, {},
                                               [](const auto &sum) { return sum[1]; });
    const auto [a, low] = next[-1];
    const auto [b, high] = next[0];
    problem.seeds.push_back(
        std::lerp(a, b, high > low ? (share - low) / (high - low) : (n + 1.) / 6));
  }
  return problem;
}

PathFit::Problem real_axis(const Fading &fading, const Medium &medium, double end, double nearest,
                           double farthest) {
  // A branch point or a pole with more loss than this is far enough from the axis for a fit.
  constexpr double faint = 1e-3;
  std::vector<double> knots{0};
  const auto add = [&](Complex q) {
    if (std::abs(q.imag()) < faint * q.real() && !(q.real() >= end))
      knots.push_back(q.real());
  };
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (const Complex k = medium.material(j).wavenumber;
        std::isinf(thickness(medium, j)) || (farthest > 0 && std::abs(k) == fading.wavenumber()))
      add(k);
  for (const Mode &mode : fading.modes)
    add(mode.propagation_constant());
  std::ranges::sort(knots);
  knots.erase(
      std::unique(knots.begin(), knots.end(), [](double a, double b) { return b - a < 1e-9 * b; }),
      knots.end());
  // The tail has √(kz² - last²) = scale × u/(1 - u).
  const double last = knots.back(),
               scale = std::max(2 / nearest, last > 0 ? 0 : fading.wavenumber());
  const double tail =
      std::isnan(end) ? 0
                      : std::min(1 / (1 + scale / std::sqrt(end * end - last * last)), 1 - 1e-9);
  const std::size_t n = knots.size() - 1;
  PathFit::Problem problem{[=, &fading](double t) {
                             const auto i = std::min(std::size_t(t), tail > 0 ? n : n - 1);
                             const double u = t - double(i);
                             double kz = 0, slope = 0;
                             if (i == n) {
                               const double q = scale * u / (1 - u);
                               kz = std::hypot(last, q);
                               slope = (kz > 0 ? q / kz : 1) * scale / ((1 - u) * (1 - u));
                             } else if (const double span = knots[i + 1] - knots[i]; i == 0) {
                               kz = span * std::sin(pi * u / 2);
                               slope = span * pi / 2 * std::cos(pi * u / 2);
                             } else {
                               kz = knots[i] + span * (1 - std::cos(pi * u)) / 2;
                               slope = span * pi / 2 * std::sin(pi * u);
                             }
                             return PathPoint{kz, slope, t, fading.kappa(kz)};
                           },
                           {0},
                           true};
  for (std::size_t i = 0; i < 4 * n; ++i)
    problem.cuts.push_back(double(i + 1) / 4);
  for (std::size_t i = 1; i <= n; ++i)
    problem.breaks.push_back(double(i));
  if (tail == 0)
    return problem;
  problem.breaks.push_back(double(n) + tail);
  for (double q = std::min(scale, 1 / farthest) / 2; q / (q + scale) < tail; q *= 2)
    problem.cuts.push_back(double(n) + q / (q + scale));
  problem.cuts.push_back(problem.breaks.back());
  return problem;
}

} // namespace layerwave::internal
