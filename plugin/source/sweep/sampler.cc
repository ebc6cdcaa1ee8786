#include "sweep/sampler.h"

#include <algorithm>
#include <utility>

namespace layerwave::internal {
namespace {

constexpr std::size_t n_seeds = 5;
/// A fit costs the cube of its samples, so a stretch with more than these is halved.
constexpr std::size_t max_samples = 96;
/// How many functions choose a fit, at first and at most.
constexpr std::size_t first_columns = 16, max_columns = 32;
/// The share of the allowed error that a fit may leave at its own samples.
constexpr double fit_share = 0.1;

bool exists(Complex value) {
  return std::isfinite(value.real()) && std::isfinite(value.imag());
}

/// A function may begin or end, as the power in a mode does at its cut-off.
bool have_same_functions(const Sampler::Sample &a, const Sampler::Sample &b) {
  return std::ranges::equal(a.values, b.values, {}, exists, exists);
}

} // namespace

Sampler::Sampler(std::vector<double> places, const std::vector<std::uint64_t> &pieces, Dense cheap,
                 double tolerance)
    : points(std::move(places)), known(std::move(cheap)), known_tolerance(tolerance) {
  for (std::size_t i = 0; i < points.size(); ++i)
    if (i == 0 || pieces[i] != pieces[i - 1])
      stretches.push_back({i, i});
    else
      stretches.back().last = i;
}

void Sampler::add(std::size_t point, Sample sample) {
  samples[point] = std::move(sample);
}

std::vector<std::size_t> Sampler::evaluated(const Stretch &stretch) const {
  std::vector<std::size_t> found;
  for (auto i = samples.lower_bound(stretch.first); i != samples.upper_bound(stretch.last); ++i)
    found.push_back(i->first);
  return found;
}

bool Sampler::split(std::size_t index) {
  const std::vector<std::size_t> at = evaluated(stretches[index]);
  const std::size_t first = stretches[index].first, last = stretches[index].last;
  const auto cut = [&](std::size_t end, std::size_t start) {
    stretches[index] = {first, end};
    stretches.push_back({start, last});
    return true;
  };
  if (at.size() == last - first + 1)
    return false;
  for (std::size_t n = 0; n < at.size(); ++n) {
    if (samples.at(at[n]).values.empty())
      return at[n] == first ? cut(first, first + 1) : cut(at[n] - 1, at[n]);
    if (n > 0 && at[n] == at[n - 1] + 1 &&
        !have_same_functions(samples.at(at[n - 1]), samples.at(at[n])))
      return cut(at[n - 1], at[n]);
  }
  return at.size() > max_samples && cut(at[at.size() / 2], at[at.size() / 2]);
}

// What a stretch needs before any fit: its ends, Chebyshev's points, and by bisection the places
// where its functions change.
std::vector<std::size_t> Sampler::seeds(const Stretch &stretch) const {
  const std::vector<std::size_t> at = evaluated(stretch);
  std::vector<std::size_t> found{stretch.first, stretch.last};
  const std::size_t length = stretch.last - stretch.first;
  if (length < n_seeds + 2)
    for (std::size_t i = 1; i < length; ++i)
      found.push_back(stretch.first + i);
  else if (at.size() < n_seeds)
    for (std::size_t n = 1; n + 1 < n_seeds; ++n)
      found.push_back(stretch.first +
                      std::lround(length * (1 - std::cos(pi * n / (n_seeds - 1))) / 2));
  for (std::size_t n = 1; n < at.size(); ++n)
    if (!have_same_functions(samples.at(at[n - 1]), samples.at(at[n])))
      found.push_back((at[n - 1] + at[n]) / 2);
  std::erase_if(found, [&](std::size_t point) { return is_evaluated(point); });
  return found;
}

Complex Sampler::value(const Fit &fit, const std::vector<Complex> &factors,
                       std::size_t column) const {
  Complex sum = 0;
  for (std::size_t j = 0; j < factors.size(); ++j)
    sum += factors[j] * samples.at(fit.support[j]).values[column];
  return sum;
}

Sampler::Fit Sampler::refit(const Stretch &stretch) const {
  const std::vector<std::size_t> at = evaluated(stretch);
  const std::size_t n_dear = stretch.columns.size();
  std::vector<Complex> places;
  Dense table(at.size(), n_dear + known.n_columns()), errors = table;
  for (std::size_t n = 0; n < at.size(); ++n) {
    places.emplace_back(points[at[n]]);
    const Sample &sample = samples.at(at[n]);
    for (std::size_t c = 0; c < table.n_columns(); ++c) {
      table(n, c) = c < n_dear ? sample.values[stretch.columns[c]] : known(at[n], c - n_dear);
      errors(n, c) = fit_share * (c < n_dear ? sample.errors[stretch.columns[c]] : known_tolerance);
    }
  }
  // The last few support points are chosen again, so that the degree can also fall.
  std::vector<std::size_t> start;
  for (std::size_t j = 0; j + 4 < stretch.fit.support.size(); ++j)
    start.push_back(std::ranges::lower_bound(at, stretch.fit.support[j]) - at.begin());
  Fit fit{{places, table, errors, start}, {}};
  for (const std::size_t n : fit.rational.support)
    fit.support.push_back(at[n]);
  return fit;
}

// The largest error of the fit at these points, over what it may be. The worst function then helps
// to choose the next fit.
double Sampler::check(Stretch &stretch, const std::vector<std::size_t> &at) const {
  double worst = 0;
  std::size_t culprit = 0;
  for (const std::size_t point : at) {
    if (std::ranges::count(stretch.fit.support, point) > 0)
      continue;
    const Sample &sample = samples.at(point);
    const std::vector<Complex> fitted = values(stretch.fit, point);
    for (std::size_t c = 0; c < fitted.size(); ++c)
      if (const double excess = worse(0, std::abs(sample.values[c] - fitted[c]) / sample.errors[c]);
          exists(sample.values[c]) && excess > worst) {
        worst = excess;
        culprit = c;
      }
  }
  if (worst > fit_share && std::ranges::count(stretch.columns, culprit) == 0) {
    if (stretch.columns.size() == max_columns)
      stretch.columns.erase(stretch.columns.begin());
    stretch.columns.push_back(culprit);
  }
  return worst;
}

// For each point that is not evaluated, how far the fit is from the one before and from the known
// functions, over what is allowed at the evaluated points on either side.
std::vector<double> Sampler::doubts(const Stretch &stretch, const Fit &before) const {
  std::vector<double> result(stretch.last - stretch.first + 1);
  for (std::size_t point = stretch.first; point <= stretch.last; ++point) {
    if (is_evaluated(point))
      continue;
    double &doubt = result[point - stretch.first];
    const std::vector<Complex> factors = stretch.fit.rational.coefficients(points[point]),
                               earlier = before.rational.coefficients(points[point]);
    const auto next = samples.upper_bound(point);
    for (const std::size_t c : stretch.columns)
      doubt = worse(doubt, std::abs(value(stretch.fit, factors, c) - value(before, earlier, c)) /
                               std::min(next->second.errors[c], std::prev(next)->second.errors[c]));
    for (std::size_t c = 0; c < known.n_columns(); ++c) {
      Complex miss = known(point, c);
      for (std::size_t j = 0; j < factors.size(); ++j)
        miss -= factors[j] * known(stretch.fit.support[j], c);
      doubt = worse(doubt, std::abs(miss) / known_tolerance);
    }
  }
  return result;
}

std::vector<std::size_t> Sampler::advance(Stretch &stretch, std::size_t width) const {
  const std::vector<std::size_t> at = evaluated(stretch);
  if (stretch.columns.empty()) {
    const std::vector<Complex> &model = samples.at(at[0]).values;
    std::vector<std::size_t> all;
    for (std::size_t c = 0; c < model.size(); ++c)
      if (exists(model[c]))
        all.push_back(c);
    const std::size_t n = std::min(first_columns, all.size());
    for (std::size_t c = 0; c < n; ++c)
      stretch.columns.push_back(all[c * all.size() / n]);
  }
  if (!stretch.trials.empty())
    stretch.excess = check(stretch, stretch.trials);
  const Fit before = std::exchange(stretch.fit, refit(stretch));
  const std::vector<double> doubt = doubts(stretch, before);
  if (stretch.are_trials_aimed && stretch.excess <= 1 && std::ranges::max(doubt) <= 1 &&
      check(stretch, at) <= 1) {
    stretch.is_done = true;
    return {};
  }

  // A fit without a digit says nothing of where to look, and the widest gaps are filled instead.
  const bool is_blind = stretch.excess * known_tolerance > 0.1;
  const auto angle = [&](std::size_t point) {
    return std::acos(std::clamp(
        1 - 2 * (points[point] - points[at[0]]) / (points[at.back()] - points[at[0]]), -1., 1.));
  };
  std::vector<bool> is_taken(at.size());
  stretch.trials.clear();
  for (std::size_t n = 0; n < width; ++n) {
    double highest = -1;
    std::size_t best = 0, best_gap = 0;
    for (std::size_t gap = 1; gap < at.size(); ++gap)
      for (std::size_t point = at[gap - 1] + 1; point < at[gap] && !is_taken[gap]; ++point) {
        const double score =
            is_blind ? std::min(angle(point) - angle(at[gap - 1]), angle(at[gap]) - angle(point))
            : n % 2 == 0 ? 1 / std::abs(stretch.fit.rational.denominator(points[point]))
                         : doubt[point - stretch.first];
        if (worse(0, score) > highest)
          std::tie(highest, best, best_gap) = std::tuple(worse(0, score), point, gap);
      }
    if (highest >= 0) {
      is_taken[best_gap] = true;
      stretch.trials.push_back(best);
    }
  }
  stretch.are_trials_aimed = !is_blind;
  return stretch.trials;
}

std::vector<std::size_t> Sampler::wanted(std::size_t width) {
  std::vector<std::size_t> all;
  for (std::size_t s = 0; s < stretches.size(); ++s) {
    if (stretches[s].is_done)
      continue;
    while (split(s)) {
    }
    Stretch &stretch = stretches[s];
    stretch.is_done = evaluated(stretch).size() == stretch.last - stretch.first + 1;
    if (stretch.is_done)
      continue;
    std::vector<std::size_t> some = seeds(stretch);
    if (some.empty())
      some = advance(stretch, width);
    all.insert(all.end(), some.begin(), some.end());
  }
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

std::size_t Sampler::n_to_come() const {
  // Once a fit has a digit, each further one takes about two samples. Until then nothing tells how
  // many it will need, and all points count.
  double count = 0;
  for (const Stretch &stretch : stretches)
    if (!stretch.is_done) {
      const double n = evaluated(stretch).size(), digits = -std::log10(known_tolerance);
      count += std::clamp(
          std::log10(stretch.excess) < digits - 1 ? 2 * std::log10(stretch.excess) : infinity, 0.,
          std::max(0., stretch.last - stretch.first + 1 - std::max<double>(n + 2, n_seeds)));
    }
  return std::lround(count);
}

std::vector<Complex> Sampler::values(std::size_t point) const {
  const auto holds = [=](const Stretch &one) { return one.first <= point && point <= one.last; };
  return is_evaluated(point) ? samples.at(point).values
                             : values(std::ranges::find_if(stretches, holds)->fit, point);
}

std::vector<Complex> Sampler::values(const Fit &fit, std::size_t point) const {
  const std::vector<Complex> factors = fit.rational.coefficients(points[point]);
  std::vector<Complex> result(samples.at(fit.support[0]).values.size());
  for (std::size_t j = 0; j < factors.size(); ++j) {
    const std::vector<Complex> &support = samples.at(fit.support[j]).values;
    for (std::size_t c = 0; c < result.size(); ++c)
      result[c] += factors[j] * support[c];
  }
  return result;
}

} // namespace layerwave::internal
