#pragma once

#include "geometry/body.h"

// An interface that rises and falls, as bodies.
//
// The pieces between the curve and its base would do, but they end in a cusp where the curve leaves
// along the tangent, and in a junction wherever it crosses. So a rectangle, the *patch*, is laid
// around the relief, with one stratum for each layer in it: all that lies below that layer's top.
// The strata that hold a place tell its material (Geometry::layer_among). The curve is then an edge
// like any other, and the only junctions are where the flat interfaces meet the patch's sides.
namespace layerwave::internal {

/// The boundary of the medium that a relief starts from. Throws InputError if there is none.
unsigned int base_of(const Outline &relief, const Strata &strata);

/// A boundary of the medium from `left` to `right`, with those of the reliefs that lie between.
/// Throws InputError if two of them overlap.
Curve perturbed_boundary(const std::vector<Part> &parts, const Strata &strata,
                         unsigned int boundary, double left, double right);

/// Adds the strata, the ground and the guides of the reliefs. A screen along an interface with a
/// sheet gets a patch too, since it parts what that interface's Green's function joins. The sides
/// of the patches keep clear of `sources`. Throws InputError, with its subject, for a relief that
/// does not fit the layers.
std::vector<Part> with_patches(std::vector<Part> parts, const Strata &strata,
                               const std::vector<Complex> &sources, double period = 0);

} // namespace layerwave::internal
