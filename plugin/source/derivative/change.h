#pragma once

#include "problem/layout.h"

#include <layerwave/scene.h>

namespace layerwave::internal {

/// The scene at the middle one of its frequencies.
Scene in_midband(const Scene &scene);

/// What one unit of a parameter does to a scene. It comes from differences of scenes, which cost no
/// solve.
struct Change {
  /// A scene nearby, and the step that leads to it.
  struct Neighbour {
    Scene scene;
    double step;
  };
  Change() = default;
  /// The two lie on either side, or both on one.
  Change(const Scene &scene, const std::array<Neighbour, 2> &neighbours);

  /// The slope at the scene, from the values there and at the neighbours.
  template <typename Number>
  Number slope(Number own, Number first, Number second) const {
    return weights[0] * (first - own) + weights[1] * (second - own);
  }

  bool is_none() const { return is_local && motions.empty() && refills.empty(); }

  /// About the inverse of the step that changes the results wholly, without a resonance. Zero if
  /// that is unknown, or if nothing changes.
  double rate = 0;
  /// Whether only the outlines and the materials of obstacles change, and smoothly. Only then do
  /// the two lists below hold.
  bool is_local = true;

  struct Motion {
    /// Of the point at t on a panel of one copy.
    Complex velocity(std::size_t copy, std::size_t panel, double t) const;

    unsigned int obstacle = 0;
    /// For the panels of all its loops in a row, as monomials in t; none for a panel at rest.
    std::vector<std::vector<Complex>> panels = {};
    std::vector<Complex> copies = {};
    /// A bound for all its points.
    double speed = 0;
  };
  std::vector<Motion> motions;

  /// An obstacle's substance in the scene and in the neighbours.
  struct Refill {
    unsigned int obstacle;
    std::array<Substance, 3> substances;
  };
  std::vector<Refill> refills;

private:
  void compare_outlines(const Scene &scene, const std::array<Neighbour, 2> &neighbours,
                        double wavenumber);
  void compare_materials(const std::array<const Scene *, 3> &scenes, const Frequency &frequency);

  std::array<double, 2> steps{}, weights{};
};

} // namespace layerwave::internal
