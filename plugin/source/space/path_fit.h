#pragma once

#include "algebra/rational.h"

#include <functional>
#include <map>
#include <optional>

namespace layerwave::internal {

/// A point of a path in the kz plane.
struct PathPoint {
  Complex kz;
  /// dkz/dt, for the path's parameter t.
  Complex slope;
  /// The variable in which the functions are nearly rational.
  Complex abscissa;
  /// A function that has come the distance L varies about like its *carrier*, exp(iκL).
  Complex kappa;
};

/// Chooses where along a path to evaluate dear functions, so that their integrals against known
/// kernels can be taken from a fit. A kernel's oscillation then costs no evaluations.
///
/// Each function is divided by its carrier, and all share one rational fit on each *stretch* of the
/// path. A round evaluates them in the gaps where that fit is weakest. A stretch is done when the
/// fit before those trials was already good: its differences from the new one, integrated over each
/// gap with the modulus of the kernel and added as squares, are within what is allowed.
class PathFit {
public:
  struct Problem {
    std::function<PathPoint(double t)> path;
    /// The ends of the stretches, ascending.
    std::vector<double> breaks;
    /// Whether the functions may have a logarithm at those, but for the first.
    bool are_breaks_singular = false;
    /// Between two of these, the path, the weights and the moduli of the carriers are smooth.
    std::vector<double> cuts = {};
    /// Where to evaluate first.
    std::vector<double> seeds = {};
    /// The L of each function.
    std::vector<double> lengths = {};
    /// The errors of the evaluations fade like a carrier of this length, by at most exp(-decay).
    double error_length = 0, error_decay = 0;
    /// The largest modulus of a function's kernels, times |dkz/dt|.
    std::function<double(const PathPoint &, std::size_t function)> weight = {};
  };
  explicit PathFit(Problem given);

  /// Sets the error that the integrals of each function may have, if any is far less than before.
  /// Returns whether it is, and so the work goes on.
  bool allow(const std::vector<double> &errors);
  /// The t to evaluate next, at least `width` unless all is done. Throws AccuracyError at the limit
  /// of evaluations.
  std::vector<double> wanted(std::size_t width);
  /// A function that is NaN anywhere is absent everywhere.
  void add(double t, std::vector<Complex> values);
  /// A guess at how many evaluations will follow those that are wanted now.
  std::size_t n_to_come() const;

  const Problem problem;
  bool is_absent(std::size_t function) const { return absent[function]; }
  /// For each function, what independent errors as large as its values would do to its integrals.
  std::vector<double> noise_gains() const;
  /// The estimated error, over what is allowed.
  double excess() const;

  /// A piece of a rule: its points, its weights for dt, and [point, function] the fit there.
  using Visit =
      std::function<void(std::span<const PathPoint>, std::span<const double>, const Dense &)>;
  /// Visits a rule that also resolves cos(kz z) for z up to reach(t), from t on.
  void integrate(const std::function<double(double t)> &reach, const Visit &visit) const;

private:
  struct Sample {
    PathPoint point;
    std::vector<Complex> values;
  };
  struct Fit {
    Rational rational;
    std::vector<const Sample *> support;
    std::vector<Complex> poles;
  };
  struct Stretch {
    double from, to;
    /// No carrier is longer than this, or it would magnify the errors.
    double longest;
    std::optional<Fit> fit = {};
    /// The functions that choose the fit. All are checked, and those that fail are added.
    std::vector<std::size_t> columns = {};
    std::vector<double> trials = {};
    /// The estimated errors of the last two rounds, over what is allowed.
    double excess = infinity, earlier = infinity;
    bool is_done = false;
  };
  /// The ends of a stretch, with the places of its samples between them.
  using Knots = std::vector<double>;
  /// How much two measures of weakness add up to in a gap, and where half of each lies.
  struct Gap {
    std::array<double, 2> scores, middles;
  };
  using Panels = std::vector<std::array<double, 2>>;

  Stretch stretch_between(double from, double to) const;
  Knots knots_of(const Stretch &stretch) const;
  Complex carrier(const Stretch &stretch, const PathPoint &point, std::size_t function) const;
  Dense support_values(const Stretch &stretch, const Fit &fit,
                       std::span<const std::size_t> functions) const;
  double importance(const Knots &knots, std::size_t knot, std::size_t function) const;
  Fit refit(const Stretch &stretch, const Knots &knots) const;
  double check(Stretch &stretch, const Fit &fit, const Knots &knots, bool only_trials) const;
  Panels
  panels(double from, double to, std::span<const Complex> poles,
         const std::function<double(double, const PathPoint &, const PathPoint &)> &phase) const;
  Dense secant_at_end(const Stretch &stretch, double nearest, double next,
                      std::span<const double> places) const;
  std::vector<Gap> survey(Stretch &stretch, const Fit &fit, const Fit &before,
                          const Knots &knots) const;
  std::vector<double> advance(Stretch &stretch, std::size_t width) const;

  std::map<double, Sample> samples;
  std::vector<Stretch> stretches;
  std::vector<double> allowed;
  std::vector<bool> absent;
  std::vector<std::size_t> all_functions;
};

} // namespace layerwave::internal
