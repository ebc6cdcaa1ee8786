#include "sommerfeld/green.h"

#include "base/message.h"
#include "medium/detuning.h"

namespace layerwave::internal {
namespace {

/// Errors are judged against max(|G|, this), because G has zeros and decays in lossy layers, while
/// the terms of its integrals do not.
constexpr double value_floor = 0.01;
/// Pairs within so many radians of the shortest wave are mostly the few that close in on a vertex.
constexpr double rare_phase = 0.25;

void add_free_space(const Medium &medium, const LayeredPoint &target, const LayeredPoint &source,
                    KernelValue &kernel) {
  if (target.layer == source.layer && !target.coincides(source))
    kernel.add(free_space_kernel(medium, target, source));
}

} // namespace

// Each of the four integrals gets an eighth of the allowed error, but no less than rounding.
Green::Green(const Medium &medium, double relative_tolerance)
    : tolerance(relative_tolerance), contour(medium, std::max(1e-15, value_floor * tolerance / 8)),
      integral(contour, 0, infinity, rare_phase / contour.breakpoint(0)) {}

KernelValue Green::total(const LayeredPoint &target, const LayeredPoint &source,
                         Derivatives derivatives) const {
  KernelValue kernel = reaction(target, source, derivatives);
  add_free_space(medium(), target, source, kernel);
  return kernel;
}

KernelValue Green::checked(const LayeredPoint &target, const LayeredPoint &source,
                           Derivatives derivatives) const {
  auto [kernel, rounding, gradient_rounding] = integral(target, source, derivatives);
  add_free_space(medium(), target, source, kernel);
  const double size = std::abs(kernel.value),
               r = std::hypot(target.x - source.x, target.y - source.y);
  const double k = std::max(std::abs(medium().material(target.layer).wavenumber),
                            std::abs(medium().material(source.layer).wavenumber));
  // The phase k·r is itself known only to its last place.
  const double phase = r * std::min(medium().material(target.layer).wavenumber.real(),
                                    medium().material(source.layer).wavenumber.real());
  double error = (rounding + epsilon / 2 * phase * size) / std::max(size, value_floor);
  const auto length = [](const ComplexVector &v) {
    return std::sqrt(std::norm(v[0]) + std::norm(v[1]));
  };
  // The floor for a gradient is that for a value, over the shorter of the lengths 1/k and r.
  const double slope = std::max(length(kernel.target_gradient), value_floor * (k + 1 / r));
  if (derivatives != Derivatives::none)
    error = std::max(error, gradient_rounding / slope);
  if (needs_detuned_check(medium(), sharpness(), r, tolerance)) {
    std::call_once(has_detuned, [this] {
      detuned_green = std::make_unique<Green>(detuned(medium()), tolerance);
    });
    KernelValue change = detuned_green->total(target, source, derivatives);
    change.add(kernel, -1.);
    check_detuning(std::abs(change.value), std::max(size, value_floor), tolerance, "G");
    if (derivatives != Derivatives::none)
      check_detuning(length(change.target_gradient), slope, tolerance, "∇G");
  }
  if (!(error <= tolerance))
    throw AccuracyError(message("rounding limits G at (", target.x, ", ", target.y, ") from (",
                                source.x, ", ", source.y, ") to a relative error of about 1e",
                                std::ceil(std::log10(error)), ", above the tolerance"));
  return kernel;
}

double modified_distance(const Medium &medium, const LayeredPoint &target,
                         const LayeredPoint &source) {
  const double h = target.layer != source.layer
                       ? target.y - source.y
                       : std::min(vertical_path(medium, target, bottom, source, bottom),
                                  vertical_path(medium, target, top, source, top));
  return std::hypot(target.x - source.x, h);
}

} // namespace layerwave::internal
