#pragma once

#include <layerwave/shape.h>
#include <layerwave/substance.h>
#include <layerwave/unpacking.h>

#include <map>
#include <optional>
#include <string>

namespace layerwave {

/// A body in a medium. It may cross interfaces, lie flat on one, be cut by a wall, and lie inside
/// a penetrable obstacle. It may share sides and points with others, and overlap those of another
/// priority.
struct Obstacle {
  /// u = 0; ∂u/∂n = 0; ∂u/∂n = iαu with n pointing into the obstacle; another material; or, on a
  /// screen, just its sheet.
  enum Condition { dirichlet, neumann, impedance, penetrable, sheet_only };

  /// A part of an impenetrable boundary with a condition of its own.
  struct Part {
    /// One of the first three.
    Condition condition = dirichlet;
    /// α of an impedance condition.
    Complex alpha = 0;
  };

  /// The region that it fills.
  Shape shape;
  /// What holds on its boundary.
  Condition condition = dirichlet;
  /// α of an impedance condition; Re α > 0 absorbs.
  Complex alpha = 0;
  /// What a penetrable obstacle is made of.
  Material material = {};
  /// The shape is placed at each of these offsets; if there is none, once where it is.
  std::vector<dealii::Tensor<1, 2>> copies = {};
  /// What messages call it.
  std::string name = {};
  /// The `material`, as it depends on the frequency of the Scene. Set only one of the two.
  std::optional<Substance> substance = {};
  /// Exceptions to `condition`, by the material id of the cells that the shape was made from.
  std::map<unsigned int, Part> parts = {};
  /// Likewise `alpha`.
  std::optional<Law> alpha_law = {};
  /// Where obstacles overlap, the higher one fills the overlap. Unless it is 0, the copies and the
  /// repeats of this one may overlap too.
  int priority = 0;
  /// On the outline, for the conditions `penetrable` and `sheet_only`.
  std::optional<SheetLaw> sheet = {};
};

} // namespace layerwave

/// \cond
LAYERWAVE_UNPACKS(layerwave::Obstacle, &layerwave::Obstacle::shape, &layerwave::Obstacle::condition,
                  &layerwave::Obstacle::alpha, &layerwave::Obstacle::material,
                  &layerwave::Obstacle::copies, &layerwave::Obstacle::name,
                  &layerwave::Obstacle::substance, &layerwave::Obstacle::parts,
                  &layerwave::Obstacle::alpha_law);
/// \endcond
