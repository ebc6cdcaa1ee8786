#include "space/path_fit.h"

#include "base/interruption.h"
#include "base/message.h"
#include "parallel/threads.h"
#include "special/gauss_legendre.h"

#include <numeric>
#include <utility>

namespace layerwave::internal {
namespace {

constexpr std::size_t least_samples = 5;
/// A fit costs the cube of its samples, so a stretch with more than these is halved.
constexpr std::size_t max_samples = 80;
constexpr std::size_t max_evaluations = 5000;
/// How many functions choose a fit, at first and at most.
constexpr std::size_t first_columns = 8, max_columns = 24;
/// The share of the allowed error that a fit may leave at its own samples.
constexpr double fit_share = 0.1;
/// Dividing by a carrier may magnify an error by the exponential of this.
constexpr double magnification = 6;
/// The entries of a table of values that are held at once.
constexpr std::size_t block_entries = 1 << 20;

/// [point, support point]
Dense coefficients_at(const Rational &rational, std::span<const PathPoint> points) {
  Dense table(points.size(), rational.support.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    for (std::size_t j = 0; const Complex factor : rational.coefficients(points[i].abscissa))
      table(i, j++) = factor;
  return table;
}

/// Where the running sum of the terms passes half of their sum.
double median(std::span<const double> places, std::span<const double> terms) {
  double rest = std::reduce(terms.begin(), terms.end()) / 2;
  for (std::size_t i = 0; i < places.size(); ++i)
    if (rest -= terms[i]; !(rest > 0))
      return places[i];
  return places.back();
}

} // namespace

PathFit::PathFit(Problem given)
    : problem(std::move(given)), allowed(problem.lengths.size(), infinity), absent(allowed.size()),
      all_functions(allowed.size()) {
  std::iota(all_functions.begin(), all_functions.end(), 0);
  // The radians that are worth a stretch of their own.
  constexpr double many = 20;
  const double farthest = std::ranges::max(problem.lengths);
  for (std::size_t i = 1; i < problem.breaks.size(); ++i) {
    // Before the longest carriers fade they may be divided out whole.
    const Stretch whole = stretch_between(problem.breaks[i - 1], problem.breaks[i]);
    double cut = whole.from;
    for (double step = (whole.to - whole.from) / 2; step > 1e-6 * whole.to;) {
      cut += problem.path(cut + step).kappa.imag() * farthest < magnification ? step : 0;
      step /= 2;
    }
    if ((farthest - whole.longest) *
            std::abs((problem.path(cut).kappa - problem.path(whole.from).kappa).real()) >
        many)
      stretches.insert(stretches.end(),
                       {stretch_between(whole.from, cut), stretch_between(cut, whole.to)});
    else
      stretches.push_back(whole);
  }
}

PathFit::Stretch PathFit::stretch_between(double from, double to) const {
  const double rate =
      std::max({problem.path(from).kappa.imag(), problem.path(to).kappa.imag(), 1e-100});
  return {from, to,
          (std::min(problem.error_length * rate, problem.error_decay) + magnification) / rate};
}

bool PathFit::allow(const std::vector<double> &errors) {
  double tightening = 0;
  for (std::size_t c = 0; c < errors.size(); ++c)
    tightening = std::max(tightening, allowed[c] / errors[c]);
  if (tightening <= 2)
    return false;
  allowed = errors;
  for (Stretch &stretch : stretches) {
    // Its last round is made again.
    stretch.fit.reset();
    stretch.excess = stretch.earlier * tightening;
    stretch.is_done = false;
  }
  return true;
}

void PathFit::add(double t, std::vector<Complex> values) {
  for (std::size_t c = 0; c < values.size(); ++c)
    if (!absent[c] && !std::isfinite(std::abs(values[c]))) {
      absent[c] = true;
      for (auto &[place, sample] : samples)
        sample.values[c] = 0;
    }
  for (std::size_t c = 0; c < values.size(); ++c)
    values[c] = absent[c] ? 0 : values[c];
  samples[t] = {problem.path(t), std::move(values)};
}

PathFit::Knots PathFit::knots_of(const Stretch &stretch) const {
  Knots knots{stretch.from};
  for (auto i = samples.lower_bound(stretch.from); i != samples.upper_bound(stretch.to); ++i)
    knots.push_back(i->first);
  knots.push_back(stretch.to);
  return knots;
}

Complex PathFit::carrier(const Stretch &stretch, const PathPoint &point,
                         std::size_t function) const {
  return std::exp(imaginary_unit * point.kappa *
                  std::min(problem.lengths[function], stretch.longest));
}

/// [support point, function], over the carriers.
Dense PathFit::support_values(const Stretch &stretch, const Fit &fit,
                              std::span<const std::size_t> functions) const {
  Dense table(fit.support.size(), functions.size());
  for (std::size_t c = 0; c < functions.size(); ++c)
    for (std::size_t j = 0; j < fit.support.size(); ++j)
      table(j, c) = fit.support[j]->values[functions[c]] /
                    carrier(stretch, fit.support[j]->point, functions[c]);
  return table;
}

/// From an error at a sample to its share of the allowed one. The stretches' errors add as squares.
double PathFit::importance(const Knots &knots, std::size_t knot, std::size_t function) const {
  return problem.weight(samples.at(knots[knot]).point, function) *
         (knots[knot + 1] - knots[knot - 1]) / 2 * std::sqrt(stretches.size()) / allowed[function];
}

PathFit::Fit PathFit::refit(const Stretch &stretch, const Knots &knots) const {
  const std::size_t n = knots.size() - 2;
  std::vector<Complex> places;
  std::vector<std::size_t> start;
  Dense table(n, stretch.columns.size()), errors = table;
  for (std::size_t i = 0; i < n; ++i) {
    const Sample &sample = samples.at(knots[i + 1]);
    places.push_back(sample.point.abscissa);
    for (std::size_t c = 0; c < table.n_columns(); ++c) {
      const Complex wave = carrier(stretch, sample.point, stretch.columns[c]);
      table(i, c) = sample.values[stretch.columns[c]] / wave;
      errors(i, c) = std::min(
          fit_share / (importance(knots, i + 1, stretch.columns[c]) * std::abs(wave)), 1e100);
    }
  }
  // The last few support points are chosen again, so that the degree can also fall.
  for (std::size_t j = 0; stretch.fit && j + 4 < stretch.fit->support.size(); ++j)
    start.push_back(std::ranges::find(places, stretch.fit->support[j]->point.abscissa) -
                    places.begin());
  Fit fit{{places, table, errors, start}, {}, {}};
  for (const std::size_t i : fit.rational.support)
    fit.support.push_back(&samples.at(knots[i + 1]));
  fit.poles = fit.rational.poles();
  return fit;
}

// The largest error of a fit at the samples, over what is allowed. The worst function then helps to
// choose the next fit.
double PathFit::check(Stretch &stretch, const Fit &fit, const Knots &knots,
                      bool only_trials) const {
  const Dense support = support_values(stretch, fit, all_functions);
  double worst = 0;
  std::size_t culprit = 0;
  for (std::size_t i = 1; i + 1 < knots.size(); ++i) {
    const Sample &sample = samples.at(knots[i]);
    if (std::ranges::count(fit.support, &sample) > 0 ||
        (only_trials && std::ranges::count(stretch.trials, knots[i]) == 0))
      continue;
    const Dense fitted = coefficients_at(fit.rational, {&sample.point, 1}) * support;
    for (const std::size_t c : all_functions)
      if (const double miss = worse(
              0, std::abs(sample.values[c] - fitted(0, c) * carrier(stretch, sample.point, c)) *
                     importance(knots, i, c));
          miss > worst)
        std::tie(worst, culprit) = std::tie(miss, c);
  }
  if (worst > fit_share && std::ranges::count(stretch.columns, culprit) == 0) {
    if (stretch.columns.size() == max_columns)
      stretch.columns.erase(stretch.columns.begin());
    stretch.columns.push_back(culprit);
  }
  return worst;
}

// No pole is nearer to the middle of a panel than its length, so 16 nodes integrate a fit to
// rounding, and with it a wave of 12 radians.
PathFit::Panels PathFit::panels(
    double from, double to, std::span<const Complex> poles,
    const std::function<double(double, const PathPoint &, const PathPoint &)> &phase) const {
  constexpr double max_phase = 12;
  Panels pending, list;
  for (const double sliver = 1e-6 * (to - from); const double cut : problem.cuts)
    if (cut > from + sliver && cut < to - sliver)
      pending.push_back({std::exchange(from, cut), cut});
  pending.push_back({from, to});
  std::ranges::reverse(pending);
  while (!pending.empty()) {
    const auto [a, b] = pending.back();
    pending.pop_back();
    const PathPoint first = problem.path(a), middle = problem.path((a + b) / 2),
                    last = problem.path(b);
    const double length =
        std::abs(middle.abscissa - first.abscissa) + std::abs(last.abscissa - middle.abscissa);
    const auto is_near = [&](Complex pole) {
      return std::norm(pole - middle.abscissa) < length * length;
    };
    if (b - a > 1e-11 * b + 1e-13 * problem.breaks.back() * double(a == 0) &&
        ((phase && phase(a, first, middle) + phase(a, middle, last) > max_phase) ||
         std::ranges::any_of(poles, is_near)))
      pending.insert(pending.end(), {{(a + b) / 2, b}, {a, (a + b) / 2}});
    else
      list.push_back({a, b});
  }
  return list;
}

/// [place, column]: the straight line through two samples, over the carriers.
Dense PathFit::secant_at_end(const Stretch &stretch, double nearest, double next,
                             std::span<const double> places) const {
  Dense shares(places.size(), 2);
  for (std::size_t n = 0; n < places.size(); ++n)
    shares(n, 0) = 1. - (shares(n, 1) = (places[n] - nearest) / (next - nearest));
  return shares * support_values(stretch, {{}, {&samples.at(nearest), &samples.at(next)}, {}},
                                 stretch.columns);
}

// The error of a fit is a slowly varying function over its denominator (Pradovera, 2023). That is
// the first measure, and the difference from the fit before is the second.
std::vector<PathFit::Gap> PathFit::survey(Stretch &stretch, const Fit &fit, const Fit &before,
                                          const Knots &knots) const {
  const GaussLegendre &gauss = gauss_legendre(3);
  std::vector<Complex> poles = fit.poles;
  poles.insert(poles.end(), before.poles.begin(), before.poles.end());
  const Dense now = support_values(stretch, fit, stretch.columns),
              then = support_values(stretch, before, stretch.columns);
  std::vector<double> squares(stretch.columns.size());
  std::vector<Gap> gaps;
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const double from = knots[i - 1], to = knots[i];
    if (!(to - from > 1e-10 * to))
      continue;
    std::vector<double> places, steps, errors(squares.size());
    std::vector<PathPoint> points;
    for (const auto [a, b] : panels(from, to, poles, {}))
      for (std::size_t j = 0; j < gauss.nodes.size(); ++j) {
        points.push_back(
            problem.path(places.emplace_back(std::lerp(a, b, (1 + gauss.nodes[j]) / 2))));
        steps.push_back(gauss.weights[j] * (b - a) / 2 * std::sqrt(stretches.size()));
      }
    // Between the last sample and a logarithm two fits may agree and yet be wrong.
    const auto is_singular = [&](double t) {
      return problem.are_breaks_singular && t > 0 && std::ranges::binary_search(problem.breaks, t);
    };
    const Dense change = coefficients_at(fit.rational, points) * now -
                         (i == 1 && is_singular(from) ? secant_at_end(stretch, to, knots[2], places)
                          : i + 1 == knots.size() && is_singular(to)
                              ? secant_at_end(stretch, from, knots[i - 2], places)
                              : coefficients_at(before.rational, points) * then);
    std::array terms{std::vector<double>(points.size()), std::vector<double>(points.size())};
    for (std::size_t n = 0; n < points.size(); ++n) {
      const double weakness = 1 / std::abs(fit.rational.denominator(points[n].abscissa));
      for (std::size_t c = 0; c < squares.size(); ++c) {
        const std::size_t function = stretch.columns[c];
        const double weight = steps[n] * problem.weight(points[n], function) *
                              std::abs(carrier(stretch, points[n], function)) / allowed[function],
                     error = weight * std::abs(change(n, c));
        errors[c] += error;
        terms[0][n] = worse(terms[0][n], weight * weakness);
        terms[1][n] = worse(terms[1][n], error);
      }
    }
    for (std::size_t c = 0; c < squares.size(); ++c)
      squares[c] += errors[c] * errors[c];
    Gap &gap = gaps.emplace_back();
    for (const unsigned int kind : {0, 1}) {
      gap.scores[kind] = std::reduce(terms[kind].begin(), terms[kind].end());
      gap.middles[kind] = std::clamp(median(places, terms[kind]), std::lerp(from, to, 0.2),
                                     std::lerp(from, to, 0.8));
    }
  }
  for (const double square : squares)
    stretch.excess = worse(stretch.excess, std::sqrt(square));
  return gaps;
}

std::vector<double> PathFit::advance(Stretch &stretch, std::size_t width) const {
  const Knots knots = knots_of(stretch);
  for (std::size_t c = 0, n = stretch.columns.empty() ? std::min(first_columns, allowed.size()) : 0;
       c < n; ++c)
    stretch.columns.push_back(c * allowed.size() / n);
  std::optional<Fit> before = stretch.fit;
  if (!before && !stretch.trials.empty()) {
    Knots earlier = knots;
    std::erase_if(earlier, [&](double t) { return std::ranges::count(stretch.trials, t) > 0; });
    before = refit(stretch, earlier);
  }
  stretch.earlier = stretch.excess;
  stretch.excess = before ? check(stretch, *before, knots, true) : infinity;
  const Fit &fit = stretch.fit.emplace(refit(stretch, knots));
  std::vector<Gap> gaps = survey(stretch, fit, before ? *before : fit, knots);
  // Two trials may be lucky, so the worse the round before them was, the better they must be.
  stretch.is_done = stretch.excess * std::sqrt(std::clamp(stretch.earlier, 1., 100.)) <= 1 &&
                    check(stretch, fit, knots, false) <= 1;
  if (stretch.is_done)
    return {};
  stretch.trials.clear();
  // A long way from the goal, fewer rounds save more in fits than they waste in evaluations.
  const std::size_t count = std::max(width, stretch.excess > 100 ? knots.size() / 8 : 0);
  for (std::size_t n = 0; n < count && !gaps.empty(); ++n) {
    const unsigned int kind = before ? n % 2 : 0;
    const auto gap =
        std::ranges::max_element(gaps, {}, [&](const Gap &one) { return one.scores[kind]; });
    stretch.trials.push_back(gap->middles[kind]);
    gaps.erase(gap);
  }
  return stretch.trials;
}

std::vector<double> PathFit::wanted(std::size_t width) {
  if (samples.empty() && !problem.seeds.empty())
    return problem.seeds;
  std::vector<double> all;
  for (std::size_t s = 0; s < stretches.size(); ++s) {
    interruption_point();
    if (stretches[s].is_done)
      continue;
    if (const Knots knots = knots_of(stretches[s]); knots.size() > max_samples + 2) {
      stretches[s] = stretch_between(knots.front(), knots[knots.size() / 2]);
      stretches.push_back(stretch_between(knots[knots.size() / 2], knots.back()));
    }
    Knots knots = knots_of(stretches[s]);
    if (knots.size() >= least_samples + 2)
      std::ranges::copy(advance(stretches[s], width), std::back_inserter(all));
    // Toward the ends the samples should lie as Chebyshev's points do.
    const auto angle = [&](double t) {
      return std::acos(1 - 2 * (t - knots.front()) / (knots.back() - knots.front()));
    };
    while (knots.size() < least_samples + 2) {
      std::size_t widest = 1;
      for (std::size_t i = 2; i < knots.size(); ++i)
        if (angle(knots[i]) - angle(knots[i - 1]) > angle(knots[widest]) - angle(knots[widest - 1]))
          widest = i;
      const double share =
          (1 - std::cos((angle(knots[widest - 1]) + angle(knots[widest])) / 2)) / 2;
      knots.insert(knots.begin() + widest,
                   all.emplace_back(std::lerp(knots.front(), knots.back(), share)));
    }
  }
  if (samples.size() + all.size() > max_evaluations)
    throw AccuracyError(message("the integral along z needs more than the limit of ",
                                max_evaluations,
                                " solves; loosen the tolerance, or bring the probes nearer"));
  return all;
}

std::size_t PathFit::n_to_come() const {
  // Each digit takes about three samples.
  double count = 0;
  for (const Stretch &stretch : stretches)
    count += stretch.is_done ? 0 : 3 * std::clamp(std::log10(stretch.excess), 0., 6.);
  return std::lround(count);
}

double PathFit::excess() const {
  double largest = 0;
  for (const Stretch &stretch : stretches)
    largest = std::max(largest, stretch.excess);
  return largest;
}

std::vector<double> PathFit::noise_gains() const {
  std::vector<double> gains(allowed.size());
  const Knots knots = knots_of({problem.breaks.front(), problem.breaks.back(), 0});
  for (std::size_t i = 1; i + 1 < knots.size(); ++i)
    for (const Sample &sample = samples.at(knots[i]); const std::size_t c : all_functions)
      gains[c] += std::norm(sample.values[c] * problem.weight(sample.point, c) *
                            ((knots[i + 1] - knots[i - 1]) / 2));
  for (double &gain : gains)
    gain = std::sqrt(gain);
  return gains;
}

void PathFit::integrate(const std::function<double(double)> &reach, const Visit &visit) const {
  // A carrier that has faded by the exponential of this need not be resolved.
  constexpr double faded = 45;
  const GaussLegendre &gauss = gauss_legendre(16);
  const std::size_t block = std::clamp<std::size_t>(block_entries / allowed.size() / 16, 1, 64);
  for (const Stretch &stretch : stretches) {
    if (!stretch.fit)
      throw std::logic_error("a fit is integrated before it is done");
    const double length = std::min(std::ranges::max(problem.lengths), stretch.longest);
    const Panels all = panels(stretch.from, stretch.to, stretch.fit->poles,
                              [&](double t, const PathPoint &a, const PathPoint &b) {
                                return std::abs(b.kz - a.kz) * reach(t) +
                                       std::abs(b.kappa - a.kappa) *
                                           std::min(length, faded / std::abs(a.kappa.imag()));
                              });
    const Dense support = support_values(stretch, *stretch.fit, all_functions);
    for (std::size_t first = 0; first < all.size(); first += block) {
      interruption_point();
      std::vector<PathPoint> points;
      std::vector<double> weights;
      for (const auto [a, b] : std::span(all).subspan(first, std::min(block, all.size() - first)))
        for (std::size_t j = 0; j < gauss.nodes.size(); ++j) {
          points.push_back(problem.path(std::lerp(a, b, (1 + gauss.nodes[j]) / 2)));
          weights.push_back(gauss.weights[j] * (b - a) / 2);
        }
      Dense values = coefficients_at(stretch.fit->rational, points) * support;
      for_each_index(allowed.size(), [&](std::size_t c) {
        for (std::size_t i = 0; i < points.size(); ++i)
          values(i, c) *= carrier(stretch, points[i], c);
      });
      visit(points, weights, values);
    }
  }
}

} // namespace layerwave::internal
