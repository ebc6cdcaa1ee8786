#pragma once

#include "simd/wave_kernels.h"

namespace layerwave::internal {

/// sum_terms(), or its result from a recent call of this thread with the same arguments. A matrix
/// asks for each pair of points both ways round, and for many again on copies and on parallel
/// sides. The result does not depend on whether it was remembered.
///
/// `serial` stands for the terms, and comes from new_serial().
const SommerfeldSums &recent_sums(std::uint64_t serial, const SommerfeldTerms &terms, double x,
                                  double h, double h0, int n_derivatives);
/// The same for sum_dyadic_terms().
const DyadicSums &recent_dyadic_sums(std::uint64_t serial, const SommerfeldTerms &terms, double x,
                                     double h, double h0, int n_derivatives);

/// A positive number that no call has given before.
std::uint64_t new_serial();

} // namespace layerwave::internal
