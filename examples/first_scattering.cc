// Tutorial A: a plane wave meets a glass rod that is half sunk into a substrate.
// The mathematics and a picture are in docs/library.md.
#include <layerwave/scattering.h>

#include <iostream>

int main() {
  using namespace layerwave;

  // Wavenumber 4 above y = 0, and 6 below.
  const Medium medium({{4.}, {6.}}, {0.});

  Obstacle rod{Shape::circle({0, 0}, 0.6), Obstacle::penetrable};
  rod.material.wavenumber = 8;

  ScatteringProblem::AdditionalData data;
  data.tolerance = 1e-10;
  ScatteringProblem problem(medium, {rod}, data);
  const ScatteringSolution solution = problem.solve({IncidentWave::plane_wave(-60)});

  const PowerBudget power = solution.power()[0];
  std::cout << "total field at (1, -1): " << solution.fields({{1, -1}})[0][0].total << '\n'
            << "far field straight up:  " << solution.far_field({90})[0][0] << '\n'
            << "scattered up and down:  " << *power.up << ", " << *power.down << '\n'
            << "taken from the wave:    " << power.extinction << '\n';

  // The tolerance is the only knob: compare looser solves with this one.
  const Complex reference = solution.far_field({90})[0][0];
  for (const double tolerance : {1e-3, 1e-5, 1e-7}) {
    data.tolerance = tolerance;
    const ScatteringSolution rough =
        ScatteringProblem(medium, {rod}, data).solve({IncidentWave::plane_wave(-60)});
    std::cout << "tolerance " << tolerance << ": " << rough.statistics().n_unknowns
              << " unknowns, error " << std::abs(rough.far_field({90})[0][0] / reference - 1.)
              << '\n';
  }

  // Nothing absorbs, so the power must balance.
  return *power.imbalance < 1e-9 ? 0 : 1;
}
