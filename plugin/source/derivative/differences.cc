#include "derivative/differences.h"

#include "base/message.h"

#include <deque>

namespace layerwave::internal {
namespace {

constexpr double least_tolerance = 1e-12;
/// A derivative is promised to this many times the scene's tolerance, and sought to a third of it.
constexpr double promise = 100, aim = promise / 3;
/// The steps end at about a millionth of the first, which reaches a resonance of Q = 1e7.
constexpr int max_halvings = 20;
/// Eight steps give the eighth order. More would only add noise.
constexpr std::size_t max_nodes = 8, max_one_sided_nodes = 5;

struct Node {
  double step;
  std::vector<double> values;
};

/// The weights of the differences f(s) - f(0) in the slope at 0 of the polynomial through those
/// nodes that are `used`.
template <typename Used>
std::vector<double> slope_weights(const std::deque<Node> &nodes, const Used &used) {
  std::vector<double> weights(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    weights[i] = used(i) ? 1 / nodes[i].step : 0;
    for (std::size_t j = 0; j < nodes.size(); ++j)
      weights[i] *= j != i && used(j) ? nodes[j].step / (nodes[j].step - nodes[i].step) : 1;
  }
  return weights;
}

/// What some nodes tell of each number.
struct Extrapolation {
  Extrapolation(const std::deque<Node> &nodes, const Readings &center, std::size_t n_sides) {
    const auto all = slope_weights(nodes, [](std::size_t) { return true; }),
               inner = slope_weights(nodes, [&](std::size_t i) { return i >= n_sides; }),
               right = slope_weights(
                   nodes, [&](std::size_t i) { return n_sides == 1 || nodes[i].step > 0; }),
               left = slope_weights(
                   nodes, [&](std::size_t i) { return n_sides == 1 || nodes[i].step < 0; });
    for (const double weight : all)
      gain += std::abs(weight);
    for (std::size_t i = 0; i < center.values.size(); ++i) {
      const Readings::Label label = center.label(i);
      Scale &scale = kinds[label.kind];
      double slope = 0, error = 0, jump = 0;
      for (std::size_t n = 0; n < nodes.size(); ++n) {
        const double rise = nodes[n].values[i] - center.values[i];
        slope += all[n] * rise;
        error += (all[n] - inner[n]) * rise;
        jump += (right[n] - left[n]) * rise;
        if (std::isfinite(rise))
          scale = {std::max(scale.value, std::abs(nodes[n].values[i])),
                   std::max(scale.slope, std::abs(rise / nodes[n].step))};
      }
      tables[label.table] = std::max(tables[label.table], scale.value);
      slopes.push_back(slope);
      // One side alone has ten times the noise.
      errors.push_back(std::abs(error) + std::abs(jump) / 10);
      jumps.push_back(std::abs(jump));
    }
  }

  struct Scale {
    double value = 0, slope = 0;
  };
  std::vector<double> slopes, errors, jumps;
  std::map<unsigned int, Scale> kinds;
  std::map<unsigned int, double> tables;
  /// From an error of the values to that of the slopes.
  double gain = 0;
};

/// The numbers whose slopes are still sought.
class Pending {
public:
  /// `tolerances` are the scene's and that of the solves.
  Pending(const Readings &at_center, std::array<double, 2> tolerances, double inverse_scale)
      : slopes(at_center.values.size(), NAN), center(at_center), wanted(tolerances[0]),
        solved(tolerances[1]), rate(inverse_scale) {
    for (std::size_t i = 0; i < slopes.size(); ++i)
      if (std::isfinite(center.values[i]))
        open.push_back({i});
  }

  void take(const Extrapolation &found) {
    std::erase_if(open, [&](Number &number) {
      const std::size_t i = number.place;
      const auto [value, slope] = found.kinds.at(center.label(i).kind);
      const double table = found.tables.at(center.label(i).table), error = found.errors[i];
      // A slope that is far below its number times the rate is known only to the noise of the
      // solves. So is one whose estimate has stopped falling.
      const double noise =
          std::min(solved * found.gain, aim * wanted * rate) * std::max(value, table / 1000);
      const bool has_stalled = error > number.error && number.error <= aim * wanted * table * rate;
      if (error <= std::max(aim * wanted * slope, noise))
        slopes[i] = found.slopes[i];
      else if (has_stalled)
        slopes[i] = number.slope;
      // The two sides of a kink differ by the same at every step.
      const bool is_kinked = std::abs(found.jumps[i] - number.jump) < 1e-3 * number.jump;
      n_kinks += is_kinked && std::isnan(slopes[i]);
      // Noise doubles with each halving.
      number.n_rises = error > 1.5 * number.last && error < 100 * solved * found.gain * table
                           ? number.n_rises + 1
                           : 0;
      const bool is_lost = number.n_rises > 1;
      n_lost += is_lost && !is_kinked && std::isnan(slopes[i]);
      number.last = error;
      number.jump = found.jumps[i];
      if (error < number.error)
        std::tie(number.error, number.slope) = std::tie(error, found.slopes[i]);
      return !std::isnan(slopes[i]) || is_kinked || is_lost;
    });
  }

  bool is_done() const { return open.empty(); }
  std::size_t n_unreached() const { return n_lost + open.size(); }

  std::vector<double> slopes;
  std::size_t n_kinks = 0;

private:
  struct Number {
    std::size_t place;
    /// The best so far; and the last error and jump.
    double slope = NAN, error = infinity, last = infinity, jump = 0;
    unsigned int n_rises = 0;
  };

  const Readings &center;
  double wanted, solved, rate;
  std::vector<Number> open;
  std::size_t n_lost = 0;
};

} // namespace

// With the step 3√t of the rate, the estimate of the second order meets the aim at once. The solves
// must then be right to t^1.5.
Differences::Differences(const Family &scenes, Evaluate function)
    : family(scenes), evaluate(std::move(function)) {
  const double wanted = family.scene.settings.tolerance;
  tolerance = std::max(wanted * std::min(0.01, 10 * std::sqrt(wanted)), least_tolerance);
}

Readings Differences::solve(Scene scene) {
  scene.settings.tolerance = tolerance;
  ++n_solves;
  return evaluate(scene);
}

Differences::Slopes Differences::extrapolate(std::size_t parameter) {
  const Readings &own = center ? *center : center.emplace(solve(family.scene));
  const double wanted = family.scene.settings.tolerance, value = family.values[parameter],
               known = family.changes[parameter].rate,
               rate = known > 0 ? known : 1 / (value != 0 ? std::abs(value) : 1);
  const auto [first, second] = family.steps[parameter];
  const std::vector<double> signs =
      first * second < 0 ? std::vector{1., -1.} : std::vector{std::copysign(1., first)};
  const double phase = std::min(std::max(3 * std::sqrt(wanted), tolerance / (10 * wanted)), 0.1);
  Pending pending(own, {wanted, tolerance}, rate);
  std::deque<Node> nodes;
  for (int halving = 0; halving <= max_halvings && !pending.is_done(); ++halving) {
    for (const double sign : signs) {
      const double step = (value + sign * std::ldexp(phase / rate, -halving)) - value;
      const std::optional<Scene> scene = step != 0 ? family.moved(parameter, step) : std::nullopt;
      try {
        nodes.push_back({step, scene ? solve(*scene).values : std::vector<double>()});
      } catch (const InputError &) {
        nodes.push_back({step, {}});
      }
      // The step has passed a bound, or an order or a mode has come or gone.
      if (nodes.back().values.size() != own.values.size()) {
        nodes.clear();
        ++halving;
        break;
      }
    }
    while (nodes.size() > (signs.size() == 2 ? max_nodes : max_one_sided_nodes))
      nodes.pop_front();
    if (nodes.size() > signs.size())
      pending.take({nodes, own, signs.size()});
  }
  const auto some = [&](std::size_t n) {
    return own.values.size() == 1 ? "the result" : message(n, n == 1 ? " result" : " results");
  };
  if (pending.n_unreached() > 0 && !nodes.empty() && tolerance > least_tolerance)
    return {};
  return {
      std::move(pending.slopes),
      pending.n_unreached() > 0
          ? message(
                "the derivative of ", some(pending.n_unreached()), " by ", family.names[parameter],
                nodes.empty()
                    ? " does not exist, since an order, a mode or a row comes or goes just there"
                    : " does not settle to 100 times the tolerance; it may be infinite there, as "
                      "at a "
                      "cut-off or on a moving side, or need a looser tolerance")
      : pending.n_kinks > 0 ? message("there is no derivative of ", some(pending.n_kinks), " by ",
                                      family.names[parameter],
                                      ", since the slopes on its two sides differ, as at a row of "
                                      "a table or on a moving side")
                            : ""};
}

// Solves that are too noisy are tightened, and those that are refused are loosened.
Differences::Slopes Differences::operator()(std::size_t parameter) {
  const double wanted = family.scene.settings.tolerance;
  for (bool has_loosened = false;; center.reset())
    try {
      if (Slopes slopes = extrapolate(parameter);
          !slopes.values.empty() || !center || center->values.empty())
        return slopes;
      if (has_loosened)
        throw AccuracyError("the solves that can be had are too rough; loosen the tolerance");
      tolerance = std::max(tolerance / 1000, least_tolerance);
    } catch (const AccuracyError &error) {
      if (tolerance >= wanted)
        throw AccuracyError(
            message("no derivative by ", family.names[parameter], ": ", error.what()));
      tolerance = std::min(30 * tolerance, wanted);
      has_loosened = true;
    }
}

std::vector<double> central_slope(const std::function<std::vector<double>(double)> &list,
                                  double step) {
  std::vector<double> slope;
  for (const auto &[factor, weight] : {std::pair(1, 8), {2, -1}}) {
    const std::vector<double> above = list(factor * step), below = list(-factor * step);
    slope.resize(above.size());
    for (std::size_t i = 0; i < slope.size(); ++i)
      slope[i] += i < below.size() ? weight * (above[i] - below[i]) / (12 * step) : NAN;
  }
  return slope;
}

} // namespace layerwave::internal
