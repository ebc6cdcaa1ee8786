// Hands the library one of deal.II's own meshes, and compares the far field with the Mie series.
#include <layerwave/green_function.h>
#include <layerwave/scattering.h>

#include <deal.II/fe/mapping_manifold.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <cmath>
#include <iostream>

int main() {
  using layerwave::Complex;
  const double k = 2, pi = dealii::numbers::PI;

  dealii::Triangulation<1, 2> circle;
  dealii::GridGenerator::hyper_sphere(circle);
  circle.refine_global(1);
  const layerwave::Obstacle disc{layerwave::Shape(circle, dealii::MappingManifold<1, 2>())};
  layerwave::ScatteringProblem::AdditionalData data;
  data.tolerance = 1e-6;
  const Complex forward = layerwave::ScatteringProblem(layerwave::Medium(k), {disc}, data)
                              .solve({layerwave::IncidentWave::plane_wave(0)})
                              .far_field({0})[0][0];

  Complex series = 0;
  for (int n = 0; n < 20; ++n)
    series -= (n == 0 ? 1 : 2) * std::cyl_bessel_j(n, k) /
              Complex(std::cyl_bessel_j(n, k), std::cyl_neumann(n, k));
  series *= std::polar(std::sqrt(2 / (pi * k)), -pi / 4);
  std::cout << forward << " against " << series << '\n';

  // Bad input must throw in every build type.
  try {
    layerwave::GreenFunction(layerwave::Medium(Complex(k, -1)));
  } catch (const layerwave::InputError &) {
    return std::abs(forward - series) < 1e-5 ? 0 : 1;
  }
  return 1;
}
