#pragma once

#include "geometry/outline.h"

// Curves through given points. A point that repeats the one before it is dropped.
namespace layerwave::internal {

/// Joins straight panels that lie in one line and have one id.
Curve without_collinear(const Curve &curve, bool is_closed);

Curve polyline(const std::vector<Complex> &points, bool is_closed);

/// The cubic spline whose parameter is the length of the polyline. An open one ends in parabolas.
Curve spline(const std::vector<Complex> &points, bool is_closed);

/// The loops of a closed polyline that may run along cuts to its holes and back, without the cuts.
std::vector<std::vector<Complex>> without_cuts(const std::vector<Complex> &points);

/// A polyline with a tangent arc of radius_at(vertex) at each corner. Throws InputError if two arcs
/// overlap.
Curve with_round_corners(const Curve &sides, bool is_closed,
                         const std::function<double(Complex)> &radius_at);

} // namespace layerwave::internal
