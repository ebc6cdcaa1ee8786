#pragma once

#include "bem/zone.h"

// Obstacles and corners that are their own mirror image, and whose equations come in pairs. An
// element's image runs the other way. Shapes and coefficients must agree to a relative `tolerance`.
namespace layerwave::internal {

class NearCorrections;

/// For each element, its image in a vertical line; their corners share one compression. Empty if
/// any has none.
std::vector<std::size_t> mirror_images(std::span<const Element> elements,
                                       const NearCorrections &near, double tolerance);

/// Whether the zone has two arms, which are images of each other in their bisector.
bool has_like_arms(const Zone &zone, double tolerance);

/// The unknown of an element's image that goes with its own ith: the nodes of each component are
/// reversed.
inline std::size_t reversed(std::size_t i) {
  return i ^ (n_nodes - 1);
}

// These take matrices whose rows, and whose columns, are those of pairs of images with `size`
// unknowns each, one pair after the other.

/// Sets the rows of each pair's second from those of its first.
void mirror_rows(Dense &matrix, std::size_t size);
/// Its action on even and on odd vectors, in the rows and columns of each pair's first.
std::array<Dense, 2> even_and_odd(const Dense &matrix, std::size_t size);
/// The reverse of that.
Dense from_even_and_odd(const Dense &even, const Dense &odd, std::size_t size);

} // namespace layerwave::internal
