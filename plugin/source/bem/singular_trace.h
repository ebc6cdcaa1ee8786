#pragma once

#include "bem/discretisation.h"
#include "bem/potential.h"

// The traces of a point source or a dipole that lies on a smooth side.
//
// Their singular part is that of the same source on a flat side between the same materials, as a
// function of the arc length. On a straight side the rest is analytic, and on a curved one it is
// smaller by the curvature times k²r³. So that part is known on the two panels that meet at the
// source, its *arms*, and the solve finds only the *remainder* there.
//
// An arm's density is the remainder plus the polynomial with the moments of the known part. At a
// distance that has the true field, so the FMM and the far fields need nothing more. Nearby, the
// *details* are added: the known part on pieces that halve toward the source, less that polynomial.
// The last piece takes its moments in closed form, as finite parts, since a dipole's traces are
// distributions.
namespace layerwave::internal {

class SingularTrace {
public:
  struct Origin {
    /// The normal points into the source's own material.
    Complex position, normal;
    /// Of the flat side, which lies at y = 0 with that material above it.
    std::shared_ptr<const Kernel> flat;
    /// Of a dipole, in those coordinates.
    Moment moment;
  };

  /// Two of the elements must meet at the source, outside every corner's zone.
  SingularTrace(Origin source, const Discretisation &d);

  struct Arm {
    unsigned int element = 0;
    /// Whether it starts at the source; and +1 if it lies toward +x of the flat side, or else -1.
    bool starts = false;
    double sign = 1;
    /// The unknowns for a unit u and a unit ∂u/∂y on the source's side; and the way back.
    Coefficients of_value = {}, of_slope = {}, to_value = {}, to_slope = {};
    /// inner[0] is the whole arm, and inner[l] is halved into inner[l + 1] and outer[l].
    std::vector<Density> inner = {}, outer = {};
    /// The known part at the arm's own nodes.
    std::vector<Complex> at_nodes = {};
  };
  /// Null if the element is neither.
  const Arm *arm_of(const Element &element) const;

  /// Of an arm's density.
  static std::vector<Complex> remainder(const Arm &arm, const Complex *unknowns);
  /// That remainder at the source, in the coordinates of the flat side.
  static WaveSample remainder_at_source(const Arm &arm, const Complex *unknowns);
  /// The whole density, on pieces down to 1e-12 of the arm.
  std::vector<Density> pieces(const Arm &arm, const Complex *unknowns) const;

  /// Adds the field of the details in a region.
  void add_details(FieldValue &field, const Target &target, unsigned int region,
                   const Kernel &kernel) const;
  /// Subtracts what the details give in the equations of an element.
  void subtract_details(Complex *equations, const Element &element,
                        const std::vector<Region> &regions) const;

  const Origin origin;
  std::array<Arm, 2> arms;

private:
  /// The terms δ, δ', log |x|, 1/x and 1/x² of a trace.
  using Expansion = std::array<Complex, 5>;

  Arm make_arm(const Discretisation &d, unsigned int index, bool starts) const;
  /// The known part at the nodes of a piece that begins at the arc length `start`.
  Density sample(const Arm &arm, Element piece, double start) const;
  /// With its moments, for a short piece at the source.
  Density close(const Arm &arm, Element piece) const;
  /// The inner and the outer half of such a piece.
  std::array<Density, 2> halve(const Arm &arm, const Element &piece) const;

  /// Of u and of ∂u/∂y.
  std::array<Expansion, 2> expansions;
  /// The unit under the logarithms. The two arms' finite parts cancel only if they share it.
  double unit = 0;
};

} // namespace layerwave::internal
