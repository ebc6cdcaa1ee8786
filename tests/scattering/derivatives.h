#pragma once

#include "derivative/derivatives.h"
#include "scattering/vector_scenes.h"
#include "sweep/response.h"

namespace layerwave::test {

using internal::Jacobian;
using internal::Results;
/// The complex numbers that a test reads.
using Reader = std::function<Values(const Scene &, const Results &)>;

/// The scattered fields, the far fields, the orders, the ports and the traces.
inline Values linear_results(const Scene &scene, const Results &results) {
  Values all;
  std::vector<Response> responses = results.spectrum.responses;
  if (results.solution) {
    internal::take_samples(scene, *results.solution, responses.emplace_back());
    responses[0].ports = results.solution->ports(scene.ports);
  }
  for (const Response &response : responses) {
    for (const auto &samples : response.probes)
      for (const ScatteringSolution::Sample &sample : samples)
        if (scene.physics == Physics::vector)
          all.insert(all.end(), sample.scattered_vectors.begin(), sample.scattered_vectors.end());
        else
          all.push_back(scene.gradients ? sample.scattered_gradient[1] : sample.scattered);
    for (const auto *lists : {&response.far_field, &response.far_field_p})
      for (const Values &list : *lists)
        all.insert(all.end(), list.begin(), list.end());
    for (const auto &orders : response.orders)
      for (const DiffractionOrder &order : orders)
        all.insert(all.end(), {order.amplitude, order.amplitude_p, order.efficiency});
    for (const auto &ports : response.ports)
      for (const PortAmplitude &port : ports)
        all.push_back(port.amplitude);
  }
  for (const Recording::Trace &trace : results.recording.traces)
    all.insert(all.end(), trace.scattered.begin(), trace.scattered.end());
  return all;
}

inline std::vector<double> as_reals(Values values) {
  const std::span<double> reals = internal::Communicator::as_reals(values);
  return {reals.begin(), reals.end()};
}

inline std::vector<double> solve_for(const Scene &scene, const Reader &read) {
  return as_reals(read(scene, Results(scene, {})));
}

/// One real function of many numbers, which is not linear.
inline double folded(const std::vector<double> &numbers) {
  double sum = 0;
  for (std::size_t i = 0; i < numbers.size(); ++i)
    sum += numbers[i] * (std::cos(1. + i) + numbers[i] / 2);
  return sum;
}

inline Jacobian derivatives(const internal::Family::Maker &make, const std::vector<double> &point,
                            const Reader &read = linear_results, bool folds = false) {
  const auto readings = [&](const Scene &scene, const Results &results) {
    const std::vector<double> numbers = as_reals(read(scene, results));
    return internal::Readings{folds ? std::vector{folded(numbers)} : numbers};
  };
  return internal::differentiate(
      {make, point, std::vector<std::string>(point.size(), "p")},
      {[&](const Scene &scene) { return readings(scene, Results(scene, {})); }, readings});
}

/// The plain difference of fourth order along one parameter, from solves with that tolerance.
inline std::vector<double> difference(const internal::Family::Maker &make,
                                      const std::vector<double> &point, std::size_t parameter,
                                      double step, double tolerance,
                                      const Reader &read = linear_results) {
  std::vector<double> slope;
  for (const auto &[factor, weight] : {std::pair(-2, 1), {-1, -8}, {1, 8}, {2, -1}}) {
    std::vector<double> other = point;
    other[parameter] += factor * step;
    Scene scene = make(other);
    scene.settings.tolerance = tolerance;
    const std::vector<double> values = solve_for(scene, read);
    slope.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      slope[i] += weight * values[i] / (12 * step);
  }
  return slope;
}

inline double slope_error(const std::vector<double> &found, const std::vector<double> &expected) {
  return relative_error({found.begin(), found.end()}, {expected.begin(), expected.end()});
}

} // namespace layerwave::test
