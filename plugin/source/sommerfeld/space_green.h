#pragma once

#include "sommerfeld/distance_rule.h"

#include "medium/dipole.h"

#include <optional>

// The Green's function of a layered medium in three dimensions.
//
// It has the spectrum σ of green.h, under a Hankel transform in the horizontal distance ρ:
//
//     G = exp(ikR)/4πR + Σ ∫ σ(λ) exp(-γh - γ₀h₀) J₀(λρ) λ dλ/2π,    0 < λ < ∞.
//
// J₀ is the mean of the two Hankel functions, which behave like exp(±iλρ). So the contour, the two
// rays and their rules are those of the plane.
namespace layerwave::internal {

using SpaceVector = std::array<double, 3>;

struct SpaceSample {
  /// Adds factor × other.
  void add(const SpaceSample &other, double factor = 1) {
    value += factor * other.value;
    for (unsigned int axis = 0; axis < 3; ++axis)
      gradient[axis] += factor * other.gradient[axis];
  }

  Complex value = 0;
  std::array<Complex, 3> gradient = {};
};

/// It keeps its rules, and is for one thread at a time.
class SpaceGreen {
public:
  /// The results are good to about that relative `tolerance`, or to rounding.
  SpaceGreen(const Medium &medium, double tolerance);

  /// A point at the distance z along the axis from the source.
  struct Target {
    LayeredPoint point;
    double z = 0;
  };
  /// The field of a point source, or of a dipole along `moment`. At the source itself the
  /// free-space term is left out, and on a boundary everything is.
  std::vector<SpaceSample> operator()(const LayeredPoint &source,
                                      const std::optional<SpaceVector> &moment,
                                      std::span<const Target> targets, bool gradients);
  /// The same for Maxwell's equations, whose medium must have kz = 0.
  std::vector<SixVector> operator()(const LayeredPoint &source, const SpaceDipole &dipole,
                                    std::span<const Target> targets);

private:
  /// The class of a pair's distances, its two layers, and the sides by which a wave joins them.
  using Key = std::tuple<Distance, unsigned int, unsigned int, Side, Side>;
  struct Term {
    Complex lambda, gamma, source_gamma;
    /// For each polarisation.
    std::array<Complex, 2> coefficients;
    /// +1 or -1 on a ray, and 0 on the deformed contour.
    int ray;
  };
  const std::vector<Term> &terms_of(const Key &key);
  /// For each term at one target: its radial_factors(), and its exponential.
  struct Factors {
    std::vector<std::array<Complex, 3>> radial;
    std::vector<Complex> vertical;
  };
  /// Calls add(key, terms, factors, target) for each Sommerfeld integral of each target.
  template <typename Add>
  void for_each_integral(const LayeredPoint &source, std::span<const Target> targets,
                         const Add &add);
  SixVector dipole_reaction(const Key &key, const std::vector<Term> &list, const Factors &factors,
                            const SpaceDipole &dipole, double dx, double dz) const;

  Contour contour;
  Lazy<Rule> short_range;
  std::map<Distance, Rule> rules;
  std::map<Key, std::vector<Term>> terms;
};

} // namespace layerwave::internal
