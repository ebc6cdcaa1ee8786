#include "derivative/derivatives.h"

#include "derivative/adjoint.h"

namespace layerwave::internal {

Results::Results(const Scene &scene, const SweepOptions &options) {
  if (scene.pulse)
    recording = scene.record(options);
  else if (!scene.bands.empty())
    levels = scene.levels(options);
  else if (!scene.sweep.empty())
    spectrum = scene.spectrum(options);
  else
    solution = scene.solve_with(options);
}

Jacobian differentiate(const Family &family, const Observer &observer) {
  Jacobian result = by_reciprocity(family, observer);
  if (result.n_solves == 0) {
    result.value = observer.evaluate(family.scene);
    result.n_solves = 1;
  }
  Differences differences(family, observer.evaluate);
  for (std::size_t j = 0; j < result.slopes.size(); ++j) {
    std::vector<double> &slopes = result.slopes[j];
    if (family.changes[j].is_none())
      for (const double value : result.value.values)
        slopes.push_back(std::isfinite(value) ? 0 : NAN);
    if (!slopes.empty() || result.value.values.empty())
      continue;
    if (observer.progress)
      observer.progress(j);
    auto [values, doubt] = differences(j);
    if (values.size() != result.value.values.size())
      throw AccuracyError(
          "a tighter solve has other modes or rows than the scene's own; tighten the tolerance");
    slopes = std::move(values);
    if (!doubt.empty())
      result.doubts.push_back(doubt);
    ++result.n_by_differences;
  }
  result.n_solves += differences.n_solves;
  return result;
}

} // namespace layerwave::internal
