#include "search/pole_finder.h"

#include "algebra/decompositions.h"
#include "algebra/rational.h"
#include "parallel/threads.h"

#include <algorithm>
#include <optional>

namespace layerwave::internal {
namespace {

/// A prediction holds if it misses by no more than this many times the noise. A residue counts from
/// ten times that.
constexpr double slack = 30;
constexpr std::size_t max_samples = 160, max_failures = 4;

class PoleFinder {
public:
  explicit PoleFinder(const PoleSearch &given) : search(given), box(given.box) { lay_path(); }

  FoundPoles run() {
    // An empirical start: fewer would all be needed later, one round at a time.
    const std::size_t n_first = is_closed ? 12 : 6;
    std::vector<Complex> next;
    for (std::size_t i = 0; i < n_first; ++i)
      next.push_back(path[i * (path.size() - 1) / (is_closed ? n_first : n_first - 1)]);
    for (bool is_enclosed = false;;) {
      const bool is_predicted = sample(next);
      if (n_failures > max_failures || points.size() < 3)
        return std::move(found);
      refit();
      if (!is_enclosed && !is_predicted && points.size() < max_samples / 2) {
        next = weakest_on_path();
        continue;
      }
      if (!is_enclosed && !is_predicted)
        doubt(
            "the response is not that of a few poles, as where a cut passes or plasmons accumulate",
            next[0]);
      is_enclosed = true;
      next = resolve();
      if (next.empty())
        return std::move(found);
      if (points.size() + next.size() > max_samples) {
        doubt("a pole does not settle to the tolerance", next[0]);
        return std::move(found);
      }
    }
  }

private:
  struct Sample {
    Dense value;
    double size = 0;
    /// By how much the fit before it missed.
    double miss = infinity;
  };
  /// Some poles of the fit.
  struct Group {
    Complex center;
    double radius = 0;
  };

  void doubt(const std::string &cause, Complex place) {
    if (found.doubt.empty())
      std::tie(found.doubt, found.doubtful_place) = std::pair(cause, place);
  }

  /// The path keeps a sixteenth of the width from the box, and less near a branch point.
  double clearance(Complex z) const {
    double distance = box.width() / 16;
    for (const Complex threshold : search.thresholds)
      distance = std::min(distance, std::abs(z - threshold) / 2);
    return distance;
  }

  /// A box that is flat beside its clearance is seen well enough from below.
  void lay_path() {
    const auto side = [&](Complex from, Complex to, Complex outward) {
      const double length = std::abs(to - from);
      for (double s = 0; s < length;) {
        const Complex z = from + (to - from) * (s / length);
        path.push_back(z + outward * clearance(z));
        s += clearance(z) / 4;
      }
      path.push_back(to + outward * clearance(to));
    };
    side({box.left, box.bottom}, {box.right, box.bottom}, -imaginary_unit);
    is_closed = 2 * box.height() > std::min(clearance(box.left), clearance(box.right));
    if (!is_closed)
      return;
    side({box.right, box.bottom}, {box.right, box.top}, 0);
    side({box.right, box.top}, {box.left, box.top}, 0.25 * imaginary_unit);
    side({box.left, box.top}, {box.left, box.bottom}, 0);
  }

  Dense fitted(Complex z) const {
    Dense sum(samples[0].value.n_rows(), samples[0].value.n_columns());
    const std::vector<Complex> factors = fit.coefficients(z);
    for (std::size_t j = 0; j < factors.size(); ++j)
      add(sum, factors[j], samples[fit.support[j]].value);
    return sum;
  }

  static void add(Dense &sum, Complex factor, const Dense &term) {
    for (std::size_t c = 0; c < sum.n_columns(); ++c)
      for (std::size_t r = 0; r < sum.n_rows(); ++r)
        sum(r, c) += factor * term(r, c);
  }

  /// Returns whether the fit has predicted them all.
  bool sample(const std::vector<Complex> &places) {
    std::vector<Sample> batch(places.size());
    std::vector<std::string> failures(places.size());
    for_each_index(places.size(), [&](std::size_t i) {
      try {
        batch[i].value = search.function(places[i]);
      } catch (const AccuracyError &error) {
        failures[i] = error.what();
      }
    });
    bool is_predicted = true;
    for (std::size_t i = 0; i < places.size(); ++i) {
      Sample &one = batch[i];
      tried.push_back(places[i]);
      if (!failures[i].empty()) {
        is_predicted = false;
        if (++n_failures > max_failures || samples.size() + places.size() - i < 4)
          doubt("the solves fail: " + failures[i], places[i]);
        continue;
      }
      one.size = one.value.largest() + 1e-300;
      if (!fit.support.empty())
        one.miss = std::max((one.value - fitted(places[i])).largest(), search.noise * one.size);
      is_predicted = is_predicted && one.miss <= slack * search.noise * one.size;
      points.push_back(places[i]);
      samples.push_back(std::move(one));
    }
    return is_predicted;
  }

  void refit() {
    const std::size_t n_rows = samples[0].value.n_rows(), n = n_rows * samples[0].value.n_columns();
    Dense values(points.size(), n), errors = values;
    for (std::size_t i = 0; i < points.size(); ++i)
      for (std::size_t c = 0; c < n; ++c) {
        values(i, c) = samples[i].value(c % n_rows, c / n_rows);
        errors(i, c) = search.noise * samples[i].size;
      }
    fit = Rational(points, values, errors, {});
  }

  static std::size_t nearest(const std::vector<Complex> &places, Complex z) {
    return std::ranges::min_element(places, {}, [z](Complex w) { return std::norm(z - w); }) -
           places.begin();
  }

  /// Two places. The fit's error goes as 1/denominator, and a new point multiplies that by the
  /// distance from it.
  std::vector<Complex> weakest_on_path() const {
    std::vector<double> weakness;
    for (const Complex z : path) {
      const double distance = std::abs(z - tried[nearest(tried, z)]);
      weakness.push_back(distance > 0 ? distance / std::abs(fit.denominator(z)) : 0);
    }
    const auto weakest = [&] {
      return path[std::ranges::max_element(weakness) - weakness.begin()];
    };
    const Complex first = weakest();
    for (std::size_t i = 0; i < path.size(); ++i)
      weakness[i] *=
          std::norm(path[i] - first) / (std::norm(path[i] - first) + std::pow(box.width() / 4, 2));
    return {first, weakest()};
  }

  /// Each is alone in a circle of five times its radius, and poles that nearly coincide are in one.
  std::vector<Group> groups() const {
    std::vector<Group> all;
    for (const Complex pole : fit.poles())
      all.push_back({pole});
    for (std::size_t i = 0; i < all.size(); ++i)
      for (std::size_t j = 0; j < all.size(); ++j) {
        const auto [a, r] = all[i];
        const auto [b, s] = all[j];
        if (i == j || !is_wanted(a) ||
            std::abs(a - b) > std::max(5 * r + s, std::min(1e-6 * std::abs(a), clearance(a) / 100)))
          continue;
        const double radius = std::max({r, s, (r + s + std::abs(a - b)) / 2});
        all[i] = {a == b ? a : a + (b - a) * std::min((radius - r) / std::abs(a - b), 1.), radius};
        all.erase(all.begin() + j);
        i = j = 0;
      }
    return all;
  }

  bool is_wanted(Complex z) const {
    const double margin = clearance(z.real()) / 50;
    return z.real() > box.left - margin && z.real() < box.right + margin &&
           z.imag() > box.bottom - 10 * margin && z.imag() < box.top + margin;
  }

  /// Finds the clusters, and returns the places that would improve them.
  std::vector<Complex> resolve() {
    found.clusters.clear();
    found.is_saturated = false;
    std::vector<Complex> next;
    const std::vector<Group> all = groups();
    for (const Group &group : all) {
      if (!is_wanted(group.center))
        continue;
      double room = clearance(group.center);
      for (const Group &other : all)
        if (&other != &group)
          room = std::min(room, std::abs(other.center - group.center) - other.radius);
      if (const std::optional<Complex> place = resolve(group, std::max(room, 5 * group.radius)))
        next.push_back(*place);
    }
    return next;
  }

  /// No other pole of the fit lies within `room`.
  std::optional<Complex> resolve(const Group &group, double room) {
    // The trapezoidal rule errs by (1/√5)ⁿ on this circle.
    constexpr int n_nodes = 40;
    const Complex center = group.center;
    const Sample &closest = samples[nearest(points, center)];
    const double distance = std::abs(points[nearest(points, center)] - center);
    PoleCluster cluster;
    Dense zeroth(closest.value.n_rows(), closest.value.n_columns()), first = zeroth;
    cluster.regular = zeroth;
    cluster.room = room;
    for (int i = 0; i < n_nodes; ++i) {
      const Complex way = std::polar(room / std::sqrt(5.), 2 * pi * i / n_nodes);
      const Dense value = fitted(center + way) * (1. / n_nodes);
      add(cluster.regular, 1, value);
      add(zeroth, way, value);
      add(first, way * way, value);
    }
    const SingularValues svd(zeroth);
    const double floor =
        10 * slack * search.noise * closest.size * std::max(distance, group.radius);
    const std::size_t rank = std::ranges::count_if(svd.values, [&](double s) { return s > floor; });
    if (rank == 0)
      return {};
    const Dense left = svd.left.part(0, 0, zeroth.n_rows(), rank).transposed(true);
    Dense right = svd.right.part(0, 0, zeroth.n_columns(), rank);
    for (std::size_t j = 0; j < rank; ++j)
      for (std::size_t i = 0; i < right.n_rows(); ++i)
        right(i, j) /= svd.values[j];
    const Eigenvalues eigen(left * first * right);
    cluster.readers = solve(eigen.vectors, left);
    cluster.drivers = right * eigen.vectors;

    double aim = infinity;
    for (const Complex offset : eigen.values)
      aim = std::min(aim, search.aim(cluster.poles.emplace_back(center + offset)));
    const double weakest = svd.values[rank - 1];
    cluster.error = infinity;
    for (std::size_t i = 0; i < points.size(); ++i)
      if (const double d = std::abs(points[i] - center); d < clearance(center) / 3)
        cluster.error =
            std::min(cluster.error, samples[i].miss * std::pow(d + group.radius, 2) / weakest);
    const double error = cluster.error, rest = cluster.regular.largest();
    // One that no value has confirmed may be the fit's own.
    if (error < 1e-2 * distance) {
      found.is_saturated = found.is_saturated || rank == zeroth.n_columns();
      found.clusters.push_back(std::move(cluster));
    }
    if (error <= aim)
      return {};
    // A value errs by the noise times the cluster's part and the rest. Each may take a sixth.
    const double allowed = aim * weakest / (6 * search.noise);
    double step =
        std::min({allowed / svd.values[0], std::sqrt(allowed / rest), clearance(center) / 8});
    const auto is_at_step = [&](Complex z) {
      return std::abs(std::log(std::abs(z - center) / step)) < 0.5;
    };
    while (std::ranges::count_if(tried, is_at_step) > 1)
      step /= 3;
    // A step of over three digits might land on the pole. Each place lies in another direction.
    step = std::max({step, 1e-3 * distance, 1e-8 * std::abs(center), 2 * group.radius});
    return center + std::polar(step, -pi / 2 + 1.2 * std::sin(2.4 * double(tried.size())));
  }

  const PoleSearch &search;
  const Box &box;
  std::vector<Complex> path, points, tried;
  bool is_closed = false;
  std::vector<Sample> samples;
  std::size_t n_failures = 0;
  Rational fit;
  FoundPoles found;
};

} // namespace

FoundPoles find_poles_of(const PoleSearch &search) {
  return PoleFinder(search).run();
}

} // namespace layerwave::internal
