#pragma once

#include "scattering/adaptive_solve.h"

namespace layerwave::internal {

/// Random sources and receivers beside all the sides of a drawing. The matrix of the fields that
/// they exchange is a physical one: it does not depend on the panels or on the equations' weights,
/// and its only poles are the modes.
class Probing {
public:
  /// Their number and their distances suit the wavenumbers of these layouts.
  Probing(std::span<const Layout> extremes, std::size_t n_drives, double bloch_wavenumber);

  struct Response {
    /// A column for each drive, and twice as many rows.
    Dense matrix;
    /// The drives, in their order.
    AdaptiveSolve::States states;
  };
  /// `solver` is for a layout of the same geometry.
  Response operator()(AdaptiveSolve &solver) const;

private:
  struct Site {
    Location location;
    unsigned int region, channel;
    Complex strength;
  };
  /// A grating's layers are driven by sheets of current, each with the phase of an order.
  struct CurrentSheet {
    double lambda, height;
    unsigned int polarisation;
    Complex strength;
  };
  struct Drive {
    std::vector<Site> sites;
    std::vector<CurrentSheet> sheets;
  };

  void add_sheets(std::span<const Layout> extremes);
  Illumination illumination(const Drive &drive, const Layout &layout,
                            Background::Sources &kernels) const;

  double bloch;
  std::vector<Drive> drives;
  std::vector<Location> receivers;
  /// From the channels of the receivers to the rows.
  Dense mixing;
};

} // namespace layerwave::internal
