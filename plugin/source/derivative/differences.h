#pragma once

#include "derivative/family.h"

namespace layerwave::internal {

/// The real numbers that are wanted of a scene. NaN stands for one that does not exist.
struct Readings {
  /// Numbers of one kind, such as those of a column, share the scale of their errors. A kind that
  /// is only rounding takes the scale of its table.
  struct Label {
    unsigned int kind = 0, table = 0;
  };
  Label label(std::size_t i) const { return labels.empty() ? Label() : labels[i]; }

  std::vector<double> values;
  /// For each, or none if all are alike.
  std::vector<Label> labels = {};
};

/// Derivatives by any parameter, as the limit of differences of tighter solves.
///
/// The quotients (f(s) - f(0))/s at the steps ±h, ±h/2, … are extrapolated to s = 0, and each
/// number is taken once the last pair of steps has hardly changed it (Ridders, 1982). The two sides
/// are also extrapolated apart, which finds a kink.
class Differences {
public:
  /// It solves a scene.
  using Evaluate = std::function<Readings(const Scene &)>;
  Differences(const Family &scenes, Evaluate function);

  struct Slopes {
    std::vector<double> values;
    /// Why some of them are NaN, though their numbers exist.
    std::string doubt = {};
  };
  /// Throws AccuracyError if the scenes nearby cannot be solved.
  Slopes operator()(std::size_t parameter);

  std::size_t n_solves = 0;

private:
  Readings solve(Scene scene);
  Slopes extrapolate(std::size_t parameter);

  const Family &family;
  Evaluate evaluate;
  /// That of the solves, and what they give at the family's own point.
  double tolerance;
  std::optional<Readings> center;
};

/// The slope at 0 of a list that costs little and is smooth, by the central difference of fourth
/// order.
std::vector<double> central_slope(const std::function<std::vector<double>(double)> &list,
                                  double step);

} // namespace layerwave::internal
