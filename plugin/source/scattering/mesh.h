#pragma once

#include "scattering/cusps.h"

namespace layerwave::internal {

/// The edges of all bodies, as fine as a tolerance needs. An edge touches at most one corner,
/// and is then that corner's arm.
class Mesh {
public:
  /// The most edges; beyond it InputError is thrown.
  static constexpr std::size_t max_edges = 500000;

  explicit Mesh(std::shared_ptr<const Layout> bodies);

  const std::vector<Edge> &edges() const { return list; }
  /// Keeps the panels for other materials in the same geometry.
  void take(std::shared_ptr<const Layout> bodies) {
    gap_waves = find_gap_waves(*(layout = std::move(bodies)));
  }

  /// Puts a vertex at each of these points on smooth parts of edges. Returns whether anything
  /// changed.
  bool cut_at(const std::vector<Complex> &points);

  /// Resolves the shapes, the wavelengths, narrow gaps, and the neighbourhoods of the corners and
  /// of the point sources. Returns whether anything changed.
  bool resolve(double tolerance, const std::vector<Complex> &sources);

  /// For each edge that is an arm, the parameter at which its two panels meet.
  std::vector<double> arm_splits(double tolerance) const;

  /// Whether an edge is so deep in a cusp that its plasmon has faded. That need not be resolved.
  bool is_beyond_gap_wave(const Edge &edge, double tolerance) const;

  /// About what the panels at all kinks add to the relative error of the operator.
  double error_of_kinks() const;

  /// What the error estimate asks of an edge.
  struct Request {
    bool halve = false;
    /// For the depth of its corner.
    bool deepen = false;
  };
  /// Call resolve() afterwards.
  void refine(const std::vector<Request> &requests);
  /// Makes the corners at which the gradient is singular that many times as accurate.
  void deepen_singular_corners(double factor);
  /// Halves every panel, both of an arm too.
  void refine_globally();

private:
  /// For each edge, the ascending parameters at which to cut it.
  using Cuts = std::vector<std::vector<double>>;

  bool apply(const Cuts &cuts);
  double wavenumber_at(const Edge &edge) const;
  double skin_phase(const Edge &edge, double tolerance) const;
  double gap_phase(const Edge &edge, double tolerance) const;
  Cuts cuts_for_ladder(double tolerance) const;
  Cuts darken_cusps();
  bool mark_kinks(double tolerance);
  std::vector<double> cuts_for_kinks(const Edge &edge, double n_parts) const;
  double phase_at_kink(const Edge &edge) const;
  std::vector<std::vector<EdgeEnd>> corners() const;
  void gather_arms();
  /// To the nearest repeat of a panel.
  double distance(const Panel &panel, const Position &point) const {
    return panel.distance(layout->geometry->nearest(point, panel));
  }
  BoxTree tree_of_edges() const;
  Cuts cuts_for_shape(double tolerance) const;
  void align_cusp(Cuts &cuts, const std::vector<EdgeEnd> &arms) const;
  Cuts cuts_for_proximity(double tolerance, const std::vector<Complex> &sources) const;
  bool closes_in(std::size_t index, const BoxTree &tree, double tolerance) const;
  void isolate_corner(Cuts &cuts, double tolerance, const std::vector<EdgeEnd> &arms,
                      const BoxTree &tree, const std::vector<Complex> &sources) const;

  std::shared_ptr<const Layout> layout;
  std::vector<Edge> list;
  std::vector<GapWave> gap_waves;
  unsigned int n_vertices;
  bool has_ladder = false;
  /// The most radians on a panel at a kink.
  double kink_phase = 0;
};

} // namespace layerwave::internal
