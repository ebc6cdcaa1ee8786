#pragma once

#include <layerwave/medium.h>

#include <deal.II/base/point.h>

#include <array>
#include <memory>
#include <vector>

namespace layerwave {
namespace internal {
struct VectorKernel;
struct VectorSum;
} // namespace internal

/// The Green's function of Maxwell's equations in a layered medium: E and Z₀H of electric and
/// magnetic dipoles, which are those of IncidentWave. Any number of threads may share one object.
class VectorGreenFunction {
public:
  /// [component][moment]: Ex, Ey, Ez and the same of Z₀H, for a unit electric moment along x, y or
  /// z, and then a magnetic one.
  using Dyadic = std::array<std::array<Complex, 6>, 6>;

  /// `te` is the medium as TE sees it, with a = 1/μ; Scene::medium() gives that. Lines of dipoles
  /// vary as exp(i kz z). Throws InputError as GreenFunction does.
  VectorGreenFunction(const Medium &te, double vacuum_wavenumber, double kz = 0,
                      double tolerance = 1e-9);

  /// Of a line along z. At the source itself the free-space term is left out.
  Dyadic value(const dealii::Point<2> &target, const dealii::Point<2> &source) const;
  /// Of a point of space, whatever kz is. Calls take turns.
  Dyadic in_space(const dealii::Point<3> &target, const dealii::Point<3> &source) const;

private:
  friend class VectorFmm;
  std::shared_ptr<internal::VectorKernel> state;
};

/// Sums of VectorGreenFunction::value() over many lines, by the layered FMM.
class VectorFmm {
public:
  /// A plan depends on the points alone. Throws AccuracyError for over a million pairs if kz is so
  /// near a layer's k that the FMM would lose the tolerance.
  VectorFmm(const VectorGreenFunction &green, const std::vector<dealii::Point<2>> &sources,
            const std::vector<dealii::Point<2>> &targets);

  /// From the six moments of each source to the six components at each target.
  std::vector<std::array<Complex, 6>>
  apply(const std::vector<std::array<Complex, 6>> &moments) const;

private:
  std::shared_ptr<const internal::VectorSum> state;
};

} // namespace layerwave
