#pragma once

#include "fmm/checked_sum.h"
#include "samples/points.h"
#include "sommerfeld/green.h"

// Fast sums, and the direct ones against which they are measured.
namespace layerwave::samples {

/// Charges and dipoles, or values and gradients.
struct Data {
  std::vector<Complex> scalars;
  std::vector<internal::ComplexVector> vectors;
};

inline Data random_strengths(std::size_t n, bool dipoles, Random &random) {
  Data strengths{std::vector<Complex>(n), std::vector<internal::ComplexVector>(dipoles ? n : 0)};
  for (Complex &charge : strengths.scalars)
    charge = random.complex();
  for (internal::ComplexVector &dipole : strengths.vectors)
    dipole = {random.complex(), random.complex()};
  return strengths;
}

inline Data fast_sum(const Medium &medium, const Points &sources, const Points &targets,
                     const Data &strengths, const internal::Plan::Options &options) {
  Data field;
  internal::CheckedSum(medium, sources, targets, options)
      .apply(strengths.scalars, strengths.vectors, field.scalars, field.vectors);
  return field;
}

/// The sum, pair by pair, at an even sample of the targets.
class DirectSum {
public:
  DirectSum(const Medium &medium, const Points &sources, const Points &targets,
            const Data &strengths, std::size_t n_samples)
      : stride(std::max<std::size_t>(1, targets.size() / n_samples) | 1) {
    const internal::Green green(medium, 1e-13);
    const bool dipoles = !strengths.vectors.empty();
    for (std::size_t i = 0; i < targets.size(); i += stride) {
      std::array<std::complex<long double>, 3> total;
      for (std::size_t j = 0; j < sources.size(); ++j) {
        const internal::KernelValue g =
            green.total(targets[i], sources[j],
                        dipoles ? internal::Derivatives::mixed : internal::Derivatives::first);
        const internal::ComplexVector p =
            dipoles ? strengths.vectors[j] : internal::ComplexVector{};
        const Complex q = strengths.scalars[j];
        total[0] += q * g.value + p[0] * g.source_gradient[0] + p[1] * g.source_gradient[1];
        for (int d = 0; d < 2; ++d)
          total[1 + d] += q * g.target_gradient[d] + p[0] * g.mixed[d][0] + p[1] * g.mixed[d][1];
      }
      exact.scalars.emplace_back(total[0]);
      exact.vectors.push_back({Complex(total[1]), Complex(total[2])});
    }
  }

  /// The larger of the relative errors, in the 2-norm, of the values and of any gradients.
  double error_of(const Data &field) const {
    std::array<double, 2> errors{}, sizes{};
    for (std::size_t i = 0; i < exact.scalars.size(); ++i) {
      errors[0] += std::norm(field.scalars.at(i * stride) - exact.scalars[i]);
      sizes[0] += std::norm(exact.scalars[i]);
      for (std::size_t d = 0; d < 2 && !field.vectors.empty(); ++d) {
        errors[1] += std::norm(field.vectors.at(i * stride)[d] - exact.vectors[i][d]);
        sizes[1] += std::norm(exact.vectors[i][d]);
      }
    }
    if (std::isnan(errors[0] + errors[1]))
      return internal::infinity;
    const auto relative = [&](int i) { return errors[i] > 0 ? errors[i] / sizes[i] : 0; };
    return std::sqrt(std::max(relative(0), relative(1)));
  }

private:
  std::size_t stride;
  Data exact;
};

} // namespace layerwave::samples
