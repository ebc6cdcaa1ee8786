#pragma once

#include "algebra/rational.h"

#include <cstdint>
#include <map>

namespace layerwave::internal {

/// Chooses at which of some points to evaluate dear functions, and interpolates them at the rest.
///
/// The points fall into *stretches* without a kink, each with one rational fit. A round evaluates
/// the functions where the fit is most likely wrong: where its denominator is smallest (Pradovera,
/// 2023), and where it differs most from the fit before. A stretch is done when the fit has
/// predicted those values, and the new values have not changed it anywhere.
class Sampler {
public:
  /// The functions at one point.
  struct Sample {
    /// NaN where a function does not exist; empty if the evaluation failed.
    std::vector<Complex> values;
    /// What the error of each may be.
    std::vector<double> errors;
  };

  /// `places` ascend. Neighbours in different `pieces` have a kink between them. `cheap` has a row
  /// for each point, with functions that the others depend on; the fit must hold these everywhere
  /// to within `tolerance`, so that it cannot pass over a feature of theirs.
  Sampler(std::vector<double> places, const std::vector<std::uint64_t> &pieces, Dense cheap,
          double tolerance);

  /// The points to evaluate next, about `width` for each stretch; none when all is done.
  std::vector<std::size_t> wanted(std::size_t width);
  void add(std::size_t point, Sample sample);
  /// A guess at how many evaluations will follow those that are wanted now. It starts from all.
  std::size_t n_to_come() const;

  bool is_evaluated(std::size_t point) const { return samples.contains(point); }
  /// Once all is done.
  std::vector<Complex> values(std::size_t point) const;

private:
  struct Fit {
    Rational rational;
    /// The support, as points.
    std::vector<std::size_t> support;
  };
  struct Stretch {
    std::size_t first, last;
    Fit fit = {};
    /// The functions that choose the fit. All are checked, and those that fail are added.
    std::vector<std::size_t> columns = {};
    /// The points that were wanted to test the fit.
    std::vector<std::size_t> trials = {};
    /// The largest error at the last trials, over what it may be.
    double excess = infinity;
    /// Whether they were chosen by the fit. Others do not prove it right.
    bool are_trials_aimed = false;
    bool is_done = false;
  };

  std::vector<std::size_t> evaluated(const Stretch &stretch) const;
  /// Cuts a stretch that no one fit can serve. Returns whether it did.
  bool split(std::size_t index);
  std::vector<std::size_t> seeds(const Stretch &stretch) const;
  std::vector<std::size_t> advance(Stretch &stretch, std::size_t width) const;
  Fit refit(const Stretch &stretch) const;
  double check(Stretch &stretch, const std::vector<std::size_t> &at) const;
  std::vector<double> doubts(const Stretch &stretch, const Fit &before) const;
  std::vector<Complex> values(const Fit &fit, std::size_t point) const;
  Complex value(const Fit &fit, const std::vector<Complex> &factors, std::size_t column) const;

  std::vector<double> points;
  Dense known;
  double known_tolerance;
  std::map<std::size_t, Sample> samples;
  std::vector<Stretch> stretches;
};

} // namespace layerwave::internal
