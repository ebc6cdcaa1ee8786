#pragma once

#include "problem/layout.h"
#include "search/search.h"

namespace layerwave::internal {

/// A scene as a function of the z that a search takes: n² for a mode, and -ω² for a resonance, with
/// ω over the scene's. In both, poles lie above the real axis and cuts run upward.
class PoleProblem {
public:
  enum Kind { waveguide, resonances };

  /// Throws InputError as find_waveguide_modes() does.
  PoleProblem(Kind sought, const Scene &given, const SearchWindow &range);

  Complex z_of(Complex value) const { return (kind == waveguide ? 1. : -1.) * value * value; }
  Complex value_of(Complex z) const { return std::sqrt(kind == waveguide ? z : -z); }
  /// At z, with the frequency times `detuning`.
  Layout layout(Complex z, double detuning = 1) const;

  /// Those of z, around the window.
  Box bounds() const;
  /// By Weyl's law: how many more poles the obstacles hold at one real z than at another.
  double expected_count(double left, double right) const;
  /// Whether a pole at z can neither absorb nor leak.
  bool is_real(Complex z) const { return z.real() > lossless_from; }
  /// A z in the window at which the flux weights of a side cancel, so that its plasmons accumulate.
  std::optional<Complex> accumulation() const;
  /// How far from the obstacles the field of a pole counts.
  double reach(Complex z) const;
  /// Whether a value is in the window, as far as its error tells.
  bool holds(Complex value, double error) const;

  const Kind kind;
  const Scene &scene;
  const SearchWindow &window;
  /// The branch points of the layers' Green's function.
  std::vector<Complex> thresholds;

private:
  void survey_modes(const Layout &plain);
  void survey_orders();

  std::shared_ptr<const Geometry> geometry;
  double lossless_from = infinity;
  /// Beside a metal a mode may be backward. Its loss is then Im n < 0.
  bool has_metal = false;
};

} // namespace layerwave::internal
