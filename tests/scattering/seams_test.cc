// One description for files and programs, one geometry for all frequencies, and caches that know
// it.
#include "bem/system.h"
#include "scattering/assembly.h"
#include "scattering/cylinder.h"
#include "scene/scene_file.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

Scene drude_wire(double wavelength) {
  Obstacle wire{Shape::circle({0, 0}, 0.1), Obstacle::penetrable};
  wire.substance = Substance([](const Frequency &frequency) {
    const double k = frequency.vacuum_wavenumber.real();
    return Substance::permittivity(Polarisation::tm, 1. - 900. / (k * (k + 1i)))(frequency);
  });
  return {.layers = {Substance::refractive_index(Polarisation::tm, 1.33)},
          .frequency = Frequency::wavelength(wavelength),
          .obstacles = {wire},
          .waves = {IncidentWave::plane_wave(0)}};
}

TEST(Scene, TakesItsSubstancesAtItsFrequency) {
  for (const double wavelength : {0.4, 0.7}) {
    const double k = 2 * pi / wavelength;
    const Material metal = samples::transverse_magnetic(1. - 900. / (k * (k + 1i)), k);
    const Cylinder series(samples::transverse_magnetic(1.33 * 1.33, k),
                          made_of(Shape::circle({0, 0}, 0.1), metal), 0.1);
    EXPECT_LT(
        relative_error(drude_wire(wavelength).solve().far_field({40})[0], {series.far_field(40)}),
        1e-8);
  }
}

TEST(Scene, TellsWhatAnErrorIsAbout) {
  const auto subject_of = [](const auto &spoil) {
    Scene scene = drude_wire(0.5);
    spoil(scene);
    try {
      scene.solve();
    } catch (const InputError &error) {
      return std::pair(error.subject.kind, int(error.subject.index));
    }
    return std::pair(Subject::none, -1);
  };
  EXPECT_EQ(subject_of([](Scene &s) { s.frequency = {}; }), std::pair(Subject::medium, 0));
  EXPECT_EQ(subject_of([](Scene &s) {
              s.obstacles.push_back(absorbing(Shape::circle({1, 0}, 0.1), -1));
            }),
            std::pair(Subject::obstacle, 1));
  EXPECT_EQ(subject_of([](Scene &s) { s.waves.push_back(IncidentWave::numbered_mode(0)); }),
            std::pair(Subject::wave, 1));
  EXPECT_EQ(subject_of([](Scene &s) {
              s.probes = {{0, 1}, {1, 0}, {1e9, 0}};
            }),
            std::pair(Subject::probe, 2));
}

TEST(Caches, NeverReturnABlockOfAnotherFrequency) {
  Scene scene = drude_wire(0.4);
  scene.obstacles = {hard(Shape::polygon(rectangle(0, 0.1, 0, 0.1)))};
  const auto geometry = internal::make_geometry(scene);
  const auto product = [&](double wavelength, internal::NearCache &cache) {
    scene.frequency = Frequency::wavelength(wavelength);
    const auto layout = std::make_shared<internal::Layout>(scene, geometry);
    internal::Mesh mesh(layout);
    mesh.resolve(1e-4, {});
    const internal::System system(assemble(*layout, mesh,
                                           {internal::make_kernel(layout->medium(), 1e-6)}, 1e-4,
                                           std::make_shared<internal::Communicator>())
                                      .discretisation,
                                  cache);
    Values ones(system.discretisation().n_unknowns(), 1), result = ones;
    system.apply(result, ones, 1);
    return result;
  };
  internal::NearCache used, fresh;
  const Values first = product(0.4, used), second = product(0.5, used);
  ASSERT_EQ(first.size(), second.size());
  EXPECT_EQ(second, product(0.5, fresh));
  EXPECT_GT(relative_error(first, second), 0.01);
}

} // namespace
} // namespace layerwave::test
