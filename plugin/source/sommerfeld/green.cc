#include "sommerfeld/green.h"

#include "base/message.h"
#include "medium/detuning.h"
#include "sommerfeld/reaction_integral.h"

namespace layerwave::internal {
namespace {

/// Errors are judged against max(|G|, this), because G has zeros and decays in lossy layers, while
/// the terms of its integrals do not.
constexpr double value_floor = 0.01;
/// Pairs within so many radians of the shortest wave are mostly the few that close in on a vertex.
constexpr double rare_phase = 0.25;

void add_free_space(const Medium &medium, const LayeredPoint &target, const LayeredPoint &source,
                    KernelValue &kernel) {
  if (target.layer == source.layer && target != source)
    kernel.add(free_space_kernel(medium.material(source.layer).wavenumber, target.x - source.x,
                                 target.y - source.y));
}

} // namespace

struct Green::Implementation {
  // Each of the four integrals gets an eighth of the allowed error, but no less than rounding.
  Implementation(const Medium &medium, double relative_tolerance)
      : tolerance(relative_tolerance),
        contour(medium, std::max(1e-15, value_floor * tolerance / 8)),
        reaction(contour, 0, infinity, rare_phase / contour.breakpoint(0)) {}

  double tolerance;
  Contour contour;
  ReactionIntegral reaction;
  /// Made when it is first needed.
  std::unique_ptr<Green> detuned;
  std::once_flag has_detuned;
};

Green::Green(const Medium &medium, double tolerance)
    : implementation(std::make_unique<Implementation>(medium, tolerance)) {}

Green::~Green() = default;

const Medium &Green::medium() const {
  return implementation->contour.medium;
}

// The outermost breakpoint lies at least 15% beyond a branch point, and 10% beyond a pole.
double Green::guided_wavenumber() const {
  return implementation->contour.breakpoint(0) / 1.15;
}

double Green::sharpness() const {
  return implementation->contour.sharpness();
}

KernelValue Green::reaction(const LayeredPoint &target, const LayeredPoint &source,
                            Derivatives derivatives) const {
  return implementation->reaction(target, source, derivatives).kernel;
}

Dense Green::reaction(std::span<const Sensor> targets, std::span<const Sensor> sources) const {
  return implementation->reaction(targets, sources);
}

KernelValue Green::total(const LayeredPoint &target, const LayeredPoint &source,
                         Derivatives derivatives) const {
  KernelValue kernel = reaction(target, source, derivatives);
  add_free_space(medium(), target, source, kernel);
  return kernel;
}

KernelValue Green::checked(const LayeredPoint &target, const LayeredPoint &source,
                           Derivatives derivatives) const {
  auto [kernel, rounding, gradient_rounding] =
      implementation->reaction(target, source, derivatives);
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
  if (needs_detuned_check(medium(), sharpness(), r, implementation->tolerance)) {
    std::call_once(implementation->has_detuned, [this] {
      implementation->detuned =
          std::make_unique<Green>(detuned(medium()), implementation->tolerance);
    });
    KernelValue change = implementation->detuned->total(target, source, derivatives);
    change.add(kernel, -1);
    check_detuning(std::abs(change.value), std::max(size, value_floor), implementation->tolerance,
                   "G");
    if (derivatives != Derivatives::none)
      check_detuning(length(change.target_gradient), slope, implementation->tolerance, "∇G");
  }
  if (!(error <= implementation->tolerance))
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
