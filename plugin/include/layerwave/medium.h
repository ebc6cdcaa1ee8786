#pragma once

#include <layerwave/types.h>

#include <memory>
#include <optional>
#include <vector>

namespace layerwave {
namespace internal {
struct Maxwell;
}

/// A homogeneous material, in which Δu + k²u = 0.
struct Material {
  /// k, with Re k ≥ 0 and Im k ≥ 0.
  Complex wavenumber = 1;
  /// a, where u and a ∂u/∂n are continuous between materials: 1 for TE, 1/ε for TM, 1/ρ for sound.
  Complex flux_weight = 1;
};

/// A horizontal floor or ceiling that closes a medium.
struct Wall {
  /// u = 0, ∂u/∂n = 0, or ∂u/∂n = iαu with n pointing into the wall.
  enum Condition { dirichlet, neumann, impedance };

  /// What holds on the wall.
  Condition condition = dirichlet;
  /// The wall's y.
  double height = 0;
  /// α of an impedance wall; Re α > 0 absorbs.
  Complex alpha = 0;
};

/// A sheet of no thickness, across which the flux f = a ∂u/∂n or u itself jumps. At most one of its
/// two numbers may differ from zero.
struct Sheet {
  /// f jumps by this times u, along n. A conductivity σ in TE gives -ik₀Z₀σ.
  Complex shunt = 0;
  /// u jumps by this times f. In TM it is iZ₀σ/k₀.
  Complex series = 0;
};

/// Fields that repeat along x as u(x + period, y) = exp(i bloch_wavenumber period) u(x, y).
struct Periodicity {
  /// From 1e-4 to 1,000 wavelengths.
  double period = 0;
  /// k cos θ, for a plane wave that travels toward θ.
  double bloch_wavenumber = 0;
};

/// A stack of horizontal layers, numbered from the top down, open or closed at either end.
class Medium {
public:
  /// Free space.
  explicit Medium(Complex wavenumber);

  /// Layers separated at the descending heights `interfaces`. Throws InputError if they do not
  /// describe a stack, or if a layer or a wall has gain.
  Medium(std::vector<Material> layers, std::vector<double> interfaces,
         std::optional<Wall> floor = {}, std::optional<Wall> ceiling = {});

  /// This stack with a sheet for each interface. Throws InputError for one with gain.
  Medium with_sheets(std::vector<Sheet> one_each) const;

  /// The number of layers.
  unsigned int n_layers() const { return materials.size(); }
  /// The material of a layer.
  const Material &material(unsigned int layer) const { return materials.at(layer); }
  /// The upper boundary of a layer: +∞ if it is open.
  double top(unsigned int layer) const { return heights.at(layer); }
  /// The lower boundary of a layer: -∞ if it is open.
  double bottom(unsigned int layer) const { return heights.at(layer + 1); }
  /// The wall below the last layer, if any.
  const std::optional<Wall> &floor() const { return lower_wall; }
  /// The wall above the first layer, if any.
  const std::optional<Wall> &ceiling() const { return upper_wall; }

  /// The sheet on the interface above a layer; zero if there is none.
  Sheet sheet_above(unsigned int layer) const {
    return layer > 0 && layer <= sheets.size() ? sheets[layer - 1] : Sheet();
  }

  /// Whether height y is in the medium. A wall is.
  bool contains(double y) const;
  /// The layer at height y; on an interface, the one above. Throws InputError beyond a wall.
  unsigned int layer_at(double y) const;

private:
  std::vector<Material> materials;
  std::vector<double> heights;
  std::optional<Wall> lower_wall, upper_wall;
  std::vector<Sheet> sheets;
  friend struct internal::Maxwell;
  std::shared_ptr<const internal::Maxwell> maxwell;
};

} // namespace layerwave
