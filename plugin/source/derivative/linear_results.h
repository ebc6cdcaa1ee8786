#pragma once

#include <layerwave/scene.h>

// The results that are linear in the field, and those that follow from them without a solve. A
// change of the obstacles leaves the background, so it adds the same to a total and a scattered
// field.
namespace layerwave::internal {

/// A number of the total field, and its twin of the scattered one, if it has one.
using Twins = std::array<Complex *, 2>;

inline constexpr std::size_t n_sample_parts = 13;
/// The value, its three derivatives, the flux, and E and H.
std::array<Twins, n_sample_parts> parts_of(ScatteringSolution::Sample &sample);

/// The moduli of the *linear numbers*, which are those of each wave in a row: the parts of its
/// probes; both polarisations of each far field and of each order; and its ports. Of twins it is
/// the smaller, unless that is lost in the other. What the scene does not have is NaN.
std::vector<double> linear_sizes(Response response);

/// Just those of a solution, with what the layers alone reflect and transmit. Collective.
Response linear_response(const Scene &scene, const ScatteringSolution &solution);

/// The response of a scene at one frequency with these added to its linear numbers, and with
/// what follows from them. All else is NaN or absent.
Response shifted(const Scene &single, Response response, const std::vector<Complex> &changes);

/// recording + factor × slope.
Recording shifted(Recording recording, double factor, const Recording &slope);
/// Whether it has a number wherever `like` has one.
bool is_complete(const Recording &recording, const Recording &like);

} // namespace layerwave::internal
