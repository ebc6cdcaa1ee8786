#pragma once

#include "algebra/dense.h"
#include "kernel/panel_integrals.h"
#include "medium/maxwell.h"
#include "medium/spectrum.h"
#include "medium/wave.h"
#include "parallel/communicator.h"
#include "sommerfeld/far_cells.h"

// The Green's function G(x, y) of a region, as the integral equations see it.
//
// Everything above this folder reaches G through Kernel alone. It assumes only that G is the
// free-space kernel (i/4)H₀(kr) of a point's layer plus a *reaction*, and that a horizontal shift
// of both points changes nothing. Whether G is reciprocal is the kernel's own affair.
//
// For Maxwell's equations each point has a channel, and G is the entry between two
// (medium/maxwell.h).
//
// A periodic G has a lattice. Its values and its fast sum are those of all cells, and its integrals
// those of one panel alone: a caller that corrects the sum visits each repeat that is near.
namespace layerwave::internal {

/// The two terms of the Green's function.
struct Terms {
  bool free_space = false, reaction = false;

  bool any() const { return free_space || reaction; }
};

/// How much of the reaction to keep.
struct Reaction {
  enum Kind { none, image, full };
  Kind kind = full;
  /// The boundary whose Image stands for it.
  unsigned int boundary = 0;
  /// Whether the Gauss rule is trusted only where it is exact to rounding, whatever the tolerance.
  bool to_rounding = false;

  bool operator==(const Reaction &) const = default;
};

/// A wave that leaves for infinity. A field u holds it with the amplitude
/// factor × ∮ a (u ∂φ/∂n - φ ∂u/∂n) ds, over curves around the sources.
struct OutgoingWave {
  /// φ, which varies along x as exp(iλx).
  Wave adjoint;
  Complex lambda, factor;
};

/// Integrals of a kernel over a panel, where its Gauss points do not suffice.
class SingularSplit {
public:
  virtual ~SingularSplit() = default;

  /// No target beyond this box is near the panel.
  virtual Box near_box(const Panel &panel) const = 0;
  /// The terms for which the sum over the source's points is not accurate at the target.
  virtual Terms near_terms(const Target &target, const Source &source) const = 0;
  /// Adds the integrals of those terms, less their sum over the source's points.
  virtual void add_correction(Rows &rows, const Target &target, const Source &source,
                              Terms terms) const = 0;
  /// Adds factor × their sum over the source's points, just as the fast sum forms it.
  virtual void add_point_sum(Rows &rows, const Target &target, const Source &source, Terms terms,
                             double factor) const = 0;
  /// The same for the closed form of the reaction at one boundary of the medium.
  virtual void add_image_sum(Rows &rows, const Target &target, const Source &source,
                             unsigned int boundary, double factor) const = 0;
  /// Adds the integrals of the whole kernel, near or far.
  virtual void add_complete(Rows &rows, const Target &target, const Source &source,
                            Reaction reaction) const = 0;
};

/// Threads may share a kernel.
class Kernel : public std::enable_shared_from_this<Kernel> {
public:
  virtual ~Kernel() = default;

  virtual const Medium &medium() const = 0;
  /// Of integrals and sums, relative to the size of the kernel.
  virtual double tolerance() const = 0;
  virtual std::shared_ptr<const Kernel> with_tolerance(double other) const = 0;
  virtual Lattice lattice() const { return {}; }
  /// What a periodic G has left out, since it would be nearly infinite.
  virtual std::vector<WithheldOrder> withheld_orders() const { return {}; }
  /// Equal for the same integrals, at any tolerance. Every key of a cache of integrals holds it.
  virtual std::uint64_t identity() const = 0;
  /// About the largest wavenumber along the layers. That of a plasmon or a surface wave can be far
  /// above those of the materials.
  virtual double guided_wavenumber() const = 0;
  /// Contour::sharpness().
  virtual double sharpness() const = 0;

  /// G'(x, y) = a(y) G(y, x)/a(x), with the flux weights a. A reciprocal kernel returns itself.
  virtual std::shared_ptr<const Kernel> transposed() const = 0;

  // Values.

  /// For coincident points the free-space term is left out, and on a boundary everything is.
  virtual KernelValue value(const LayeredPoint &target, const LayeredPoint &source,
                            Derivatives derivatives, Terms terms = {true, true}) const = 0;
  /// The same for all pairs of two lists. Sensors at one point should follow each other.
  virtual Dense values(std::span<const Sensor> targets, std::span<const Sensor> sources) const {
    return pair_by_pair(targets, sources, {true, true});
  }

  /// What all cells of a lattice but the near ones give among these sensors, over the flux
  /// weight at the source and to about four digits. Empty if the sensors lie too far apart for it.
  virtual Dense rough_far_cells(std::span<const Sensor> /*sensors*/,
                                const NearCells & /*near*/) const {
    return {};
  }

  // The fast sum.

  struct SumOptions {
    bool dipoles = false, gradients = false;
    /// With several ranks, planning and applying are collective.
    std::shared_ptr<const Communicator> communicator = {};
  };
  /// Overwrites the values and the gradients of Σ charge·G + dipole·∇₀G, for several sets of
  /// strengths one after the other. Any list but `values` may be empty.
  using FastSum = std::function<void(
      unsigned int n_sets, std::span<const Complex> charges, std::span<const ComplexVector> dipoles,
      std::span<Complex> values, std::span<ComplexVector> gradients)>;
  virtual FastSum plan(std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets,
                       const SumOptions &options) const = 0;

  /// The cells of a lattice that count as near for points in that box.
  virtual NearCells near_cells(const Box & /*points*/) const { return {0}; }
  /// The sum over all the other cells, for points in such a box. Empty without a lattice.
  virtual FastSum plan_far_cells(std::span<const LayeredPoint> /*sources*/,
                                 std::span<const LayeredPoint> /*targets*/,
                                 const NearCells & /*near*/) const {
    return {};
  }

  /// That of one cell.
  virtual const SingularSplit &split() const = 0;

  // Outgoing waves.

  /// exp(ikr)/√r toward that direction. Throws InputError if there is no far field there.
  /// For Maxwell's equations it is the amplitude of the s or the p wave, whose φ is within ±90°.
  virtual OutgoingWave far_field(double degrees, unsigned int polarisation = 0) const = 0;
  /// Each mode that travels without loss, toward -x and toward +x, at unit power.
  virtual std::vector<std::array<OutgoingWave, 2>> guided_waves() const = 0;

protected:
  Dense pair_by_pair(std::span<const Sensor> targets, std::span<const Sensor> sources,
                     Terms terms) const;
};

/// The field of a point source, or of a dipole along `moment`.
WaveSample source_field(const KernelValue &g, const Moment &moment);
WaveSample source_field(const Kernel &kernel, const LayeredPoint &target,
                        const LayeredPoint &source, const Moment &moment);

/// The kernel of free space or of a stack of layers.
std::shared_ptr<const Kernel> make_kernel(const Medium &medium, double tolerance);

} // namespace layerwave::internal
