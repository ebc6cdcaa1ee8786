#include "problem/frequency.h"
#include "scattering/discrete_scene.h"
#include "scattering/iteration.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

TEST(DiscreteProblems, HaveTheirTranspose) {
  Scene walls = ridge(1e-8);
  walls.obstacles = {hard(Shape::circle({0, 0.1}, 0.3)),
                     soft(Shape::screen({{0.5, 0}, {0.6, 0.4}}))};
  Scene wide = metal_grating(Polarisation::tm, 1e-8);
  wide.obstacles[0].shape = Shape::polygon(rectangle(-0.45, 0.45, 0, 1));
  for (int i = 0; const Scene &scene : {ridge(1e-8), lens(6, 1e-8), slit(1e-8), walls,
                                        metal_grating(Polarisation::te, 1e-8), wide})
    EXPECT_LT(DiscreteScene(scene, scene.frequency).miss_of_transpose(), 1e-7) << i++;
}

// By Cauchy's formula an analytic function is its own mean over a circle. Eight points miss that by
// about (radius / distance to the real axis)⁸, here 4e-11.
TEST(DiscreteProblems, OnOneMeshAreAnalyticInTheFrequency) {
  Scene scene = ridge(1e-8);
  scene.frequency = Frequency::wavelength(0.8, 1e-6);
  scene.waves = {IncidentWave::point_source({0.3, 0.5})};
  const auto field = [&](Complex share) {
    const DiscreteScene discrete(
        scene, internal::angular_frequency(share * scene.frequency.angular, 1e-6));
    internal::DiscreteProblem &problem = *discrete.problem;
    const Values right_side = problem.right_hand_sides(discrete.waves);
    Values unknowns(right_side.size());
    const internal::Iteration::Settings settings{100, [](const std::string &) {}};
    internal::Iteration(settings, problem.system, problem.factors(), right_side, unknowns, 1)
        .reach_residual(1e-10);
    internal::SolutionState state;
    state.layout = discrete.layout;
    state.ranks = problem.system.discretisation().ranks;
    state.backgrounds = discrete.waves;
    problem.store_densities(state, unknowns);
    return state.fields({discrete.layout->geometry->locate({0, -0.4})}, false)[0].scattered.value;
  };
  const Complex center(1, 0.1);
  Complex mean = 0;
  for (int j = 0; j < 8; ++j)
    mean += field(center + std::polar(0.005, pi * j / 4)) / 8.;
  EXPECT_LT(std::abs(mean / field(center) - 1.), 1e-7);
  EXPECT_LT(relative_error({field(1)}, scattered(scene.solve(), {{0, -0.4}})), 1e-6);
}

} // namespace
} // namespace layerwave::test
