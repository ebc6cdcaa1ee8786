#pragma once

#include "medium/spectrum.h"

namespace layerwave::internal {

/// A solution u(y) of the stack for one λ, held so that it is always evaluated in the direction
/// in which it grows.
class Profile {
public:
  /// The solution that meets the condition at one end; `gamma` has an entry for each layer.
  Profile(const Medium &stack, std::span<const Complex> gamma, Side end);

  /// A mode: the solutions from both ends, joined where they are largest, with ∫ a u² dy = 1.
  /// For a multiple root, `twins` are the modes already found, whose places are avoided.
  static Profile mode(const Medium &medium, std::span<const Complex> gamma,
                      std::span<const Profile> twins);

  /// u and du/dy.
  std::array<Complex, 2> operator()(unsigned int layer, double y) const;

  /// Scales u so that in the open layer opposite the end it contains exp(γ|y|) along the march,
  /// which is a unit incoming wave when γ is imaginary.
  void normalise_incoming();

  /// Re ∫ a |u|² dy / ∫ |a| |u|² dy: positive where a mode's power runs with its phase.
  double power_direction() const;

  /// Whether it is a half-space into which a wave goes out without fading.
  bool leaks_into(unsigned int layer) const;
  bool leaks() const { return leaks_into(0) || leaks_into(medium.n_layers() - 1); }
  /// ∫ |u|² dy over a layer; zero if it leaks into that.
  double integral_of_norm(unsigned int layer) const;
  /// What a mode of that wavenumber leaks, and loses to the layers, along a unit of length.
  double lost_power(Complex lambda) const;

  const Medium medium;

private:
  struct Piece {
    Complex gamma;
    /// The side from which the layer is marched, and the data there, less the factor exp(scale).
    Side side;
    CauchyData data;
    Complex scale;
  };

  /// The data at the top of layer i (the floor for i = n) along the march, and their log scale.
  std::pair<CauchyData, Complex> at_boundary(unsigned int i) const;
  /// ∫ u² dy over the layer, without conjugation.
  Complex integral_of_square(unsigned int layer) const;

  std::vector<Piece> pieces;
};

} // namespace layerwave::internal
