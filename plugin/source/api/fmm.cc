#include <layerwave/fmm.h>

#include "api/conversions.h"
#include "fmm/checked_sum.h"
#include "parallel/mpi_communicator.h"

namespace layerwave {

Fmm::Fmm(const Medium &medium, const std::vector<dealii::Point<2>> &sources,
         const std::vector<dealii::Point<2>> &targets, const AdditionalData &data,
         MPI_Comm communicator) {
  const auto ranks = internal::make_communicator(communicator);
  ranks->require_same(
      internal::Fingerprint(medium, data.tolerance, data.dipoles, data.gradients,
                            data.periodicity.value_or(Periodicity{}).period,
                            data.periodicity.value_or(Periodicity{}).bloch_wavenumber),
      "media or options");
  const internal::Plan::Options options{data.tolerance, data.dipoles, data.gradients,
                                        ranks->size() > 1 ? ranks : nullptr};
  const auto locate_all = [&](const std::vector<dealii::Point<2>> &points) {
    std::vector<internal::LayeredPoint> located;
    located.reserve(points.size());
    for (const dealii::Point<2> &point : points)
      located.push_back(internal::locate(medium, point));
    return located;
  };
  ranks->collectively([&] {
    internal::checked_tolerance(data.tolerance);
    sum = std::make_shared<internal::CheckedSum>(
        medium, locate_all(sources), locate_all(targets), options,
        data.periodicity ? internal::Lattice::checked(medium, *data.periodicity)
                         : internal::Lattice());
  });
}

void Fmm::apply(Field &field, const Strengths &strengths) const {
  std::vector<internal::ComplexVector> dipoles(strengths.dipoles.size()), gradients;
  std::ranges::transform(strengths.dipoles, dipoles.begin(), [](const auto &dipole) {
    return internal::ComplexVector{dipole[0], dipole[1]};
  });
  sum->apply(strengths.charges, dipoles, field.values, gradients);
  field.gradients.resize(gradients.size());
  std::ranges::transform(gradients, field.gradients.begin(), internal::to_tensor);
}

std::size_t Fmm::memory_consumption() const {
  return sum->memory_consumption();
}

} // namespace layerwave
