#pragma once

#include "scattering/layout.h"

namespace layerwave::internal {

/// The segments of all bodies, as fine as a tolerance needs. A segment touches at most one corner,
/// and is then that corner's arm.
class Mesh {
public:
  /// The most segments; beyond it InputError is thrown.
  static constexpr std::size_t max_segments = 500000;

  explicit Mesh(std::shared_ptr<const Layout> bodies);

  const std::vector<Segment> &segments() const { return list; }

  /// Resolves the shapes, the wavelengths, narrow gaps, and the neighbourhoods of the corners and
  /// of the point sources. Returns whether anything changed.
  bool resolve(double tolerance, const std::vector<Complex> &sources);

  /// What the error estimate asks of a segment.
  struct Request {
    bool halve = false;
    /// For the depth of its corner.
    bool deepen = false;
  };
  /// Call resolve() afterwards.
  void refine(const std::vector<Request> &requests);
  /// Halves every panel, both of an arm too.
  void refine_globally();

private:
  /// For each segment, the ascending parameters at which to cut it.
  using Cuts = std::vector<std::vector<double>>;

  bool apply(const Cuts &cuts);
  double wavenumber_at(const Segment &segment) const;
  double skin_phase(const Segment &segment, double tolerance) const;
  Cuts cuts_for_shape(double tolerance) const;
  Cuts cuts_for_proximity(double tolerance, const std::vector<Complex> &sources) const;
  bool closes_in(std::size_t index, const BoxTree &tree) const;
  void isolate_corner(Cuts &cuts, std::array<int, 2> arms, const BoxTree &tree,
                      const std::vector<Complex> &sources) const;

  std::shared_ptr<const Layout> layout;
  std::vector<Segment> list;
};

} // namespace layerwave::internal
