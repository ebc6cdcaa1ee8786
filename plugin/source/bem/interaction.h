#pragma once

#include "bem/element.h"

// The blocks of the matrix between two elements.
namespace layerwave::internal {

/// Whether a panel is so long that rounding its points, as a point sum does, is far within the
/// kernel's tolerance.
bool suits_point_sums(const Panel &panel, const Kernel &kernel);

/// Adds what the unknowns of `source` give in the equations of `target` through a region. It is
/// interpolated along the target from at most `n_target_points`.
void add_interaction(DenseView block, const Element &target, const Element &source,
                     unsigned int region, const Kernel &kernel, Reaction reaction = {},
                     unsigned int n_target_points = n_nodes);

/// Adds the reaction alone if fewer points than the nodes resolve it, and returns whether they do.
bool add_smooth_reaction(DenseView block, const Element &target, const Element &source,
                         unsigned int region, const Kernel &kernel);

/// Adds factor × what the FMM gives with `n_points` points on the source, to about four digits. A
/// kernel that is smooth on the pair is interpolated from fewer points.
void add_rough_sum(DenseView block, const Element &target, const Element &source,
                   unsigned int region, const Kernel &kernel, unsigned int n_points,
                   double factor = 1);

/// An expansion's errors cancel against smooth densities, which makes four digits of this.
inline constexpr double rough_accuracy = 5e-4;

/// The Gauss points on a panel, 16 at most, that interpolate a field of that kernel whose
/// singularities are at least `distance` away.
unsigned int n_smooth_points(const Panel &panel, const Kernel &kernel, unsigned int layer,
                             double distance, double accuracy = rough_accuracy);

/// Adds the interaction, less what the FMM gives with `n_points` points on the source.
void add_correction(DenseView block, const Element &target, const Element &source,
                    unsigned int region, const Kernel &kernel, unsigned int n_points);

/// The same for a block that holds the interaction through the kernel `known` already. What that
/// lacks of the reaction must be smooth on the pair.
void complete_correction(DenseView block, const Element &target, const Element &source,
                         unsigned int region, const Kernel &kernel, unsigned int n_points,
                         Reaction known);

/// Adds that smooth rest of the interaction, from about so many points on each panel.
void add_smooth_rest(DenseView block, const Element &target, const Element &source,
                     unsigned int region, const Kernel &kernel, Reaction known,
                     unsigned int n_points = n_nodes);

/// The same to about four digits.
void add_rough_rest(DenseView block, const Element &target, const Element &source,
                    unsigned int region, const Kernel &kernel, Reaction known);

} // namespace layerwave::internal
