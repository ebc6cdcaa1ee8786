#include "scattering/assembly.h"
#include "scattering/media_kernels.h"
#include "scattering/random_scene.h"

namespace layerwave::test {
namespace {

Values at_probes(const Scene &scene) {
  return scattered(scene.solve(), scene.probes);
}

// By Cauchy's formula an analytic function is its own mean over a circle. The trapezoidal rule on
// 12 points errs by (radius / distance to the real axis)¹², here 2e-10.
TEST(MetalCorners, GiveAFieldThatIsAnalyticInThePermittivity) {
  const Complex silver = -7.06 + 0.21i;
  Values mean(2);
  for (int j = 0; j < 12; ++j) {
    const Values values = at_probes(triangle(silver + std::polar(0.033, pi * j / 6), 1e-8));
    for (std::size_t i = 0; i < mean.size(); ++i)
      mean[i] += values[i] / 12.;
  }
  EXPECT_LT(relative_error(at_probes(triangle(silver, 1e-8)), mean), 1e-7);
}

// The ratio -4 is in the critical range of 60°, so the tips absorb however faint the loss is. The
// extinction, from the far field, and the absorption, from the boundary, are independent.
TEST(MetalCorners, AbsorbAtTheirTipsAsTheLossVanishes) {
  const auto absorbed = [](double loss) {
    const PowerBudget budget = triangle({-7.06, loss}, 1e-7).solve().power()[0];
    EXPECT_LT(budget.imbalance.value_or(1), 1e-6);
    return budget.absorbed[0] / budget.extinction;
  };
  const double faint = absorbed(1e-3);
  EXPECT_GT(faint, 0.1);
  EXPECT_NEAR(absorbed(1e-4), faint, 1e-2);
}

TEST(Corners, OfASlitInSilverReachElevenDigits) {
  const Values tight = at_probes(slit(1e-11));
  EXPECT_LT(relative_error(at_probes(slit(1e-9)), tight), 1e-8);
  EXPECT_LT(relative_error(at_probes(slit(1e-6)), tight), 1e-5);
}

std::size_t n_compressions(const Scene &scene) {
  using namespace internal;
  const auto layout = std::make_shared<const Layout>(scene, make_geometry(scene));
  MediaKernels kernels(layout, 1e-9);
  kernels.set_accuracy(1e-9);
  Mesh mesh(layout);
  mesh.resolve(1e-9, {});
  const auto d =
      assemble(*layout, mesh, kernels.all(), 1e-9, std::make_shared<Communicator>()).discretisation;
  std::set<std::uint64_t> keys;
  for (const Corner &corner : d->corners)
    keys.insert(CornerKey(corner.zone(d->elements), d->regions, corner.tolerance).value);
  return keys.size();
}

// Moving each vertex a little keeps the corners from sharing a compression with their mirror
// images.
TEST(Corners, ThatAreSharedAgreeWithThoseThatAreNot) {
  Scene uneven = ridge(1e-9);
  uneven.obstacles[0].shape =
      Shape::polygon({{-0.15, 0}, {0.15, 0}, {0.15 + 1e-10, 0.2}, {-0.15, 0.2 + 1e-10}});
  EXPECT_EQ(n_compressions(ridge(1e-9)), 2);
  EXPECT_EQ(n_compressions(uneven), 4);
  EXPECT_LT(relative_error(at_probes(uneven), at_probes(ridge(1e-9))), 2e-8);
}

// The film's other side drops out of a corner's zone only on panels that are shorter than it is
// thick.
TEST(Corners, OnAThinFilmAreTheSameFarFromTheOrigin) {
  for (const double thickness : {1e-2, 1e-5}) {
    const auto fields = [thickness](double x, double tolerance) {
      Scene scene = ridge(tolerance);
      scene.layers = {tm(1), tm(6), tm(2.25)};
      scene.interfaces = {0, -thickness};
      scene.obstacles[0].shape = Shape::polygon(rectangle(x - 0.15, x + 0.15, 0, 0.2));
      scene.probes = {{x, -0.4}, {x + 0.25, 0.3}};
      return at_probes(scene);
    };
    EXPECT_LT(relative_error(fields(1000, 1e-6), fields(0, 1e-8)), 1e-5) << thickness;
  }
}

TEST(Corners, OfAPolygonThatAllDifferKeepTheTolerance) {
  EXPECT_LT(relative_error(at_probes(stone(40, 1e-6)), at_probes(stone(40, 1e-9))), 1e-5);
}

// Blocks that run along the outline part its two faces, and take well over 100.
TEST(SlenderBodies, TakeFewIterations) {
  Scene scene = ridge(1e-4);
  scene.frequency = Frequency::wavelength(8);
  scene.obstacles = {filled(Shape::polygon(rectangle(0, 0.1, 0, 5e-4)), tm({-190, 6}))};
  const ScatteringSolution solution = scene.solve();
  EXPECT_LT(solution.statistics().iterations[0], 20);
  scene.settings.tolerance = 1e-7;
  EXPECT_LT(relative_error(scattered(solution, scene.probes), at_probes(scene)), 1e-3);
}

TEST(Rows, OfCoupledPillarsTakeFewIterations) {
  const Scene scene = lens(30, 1e-4);
  const ScatteringSolution solution = scene.solve();
  // Each pillar's own inverse alone takes over 150.
  EXPECT_LT(solution.statistics().iterations[0], 20);
  EXPECT_LT(relative_error(scattered(solution, scene.probes), at_probes(lens(30, 1e-6))), 1e-3);

  // Many directions are summed on a grid, and one alone over the panels.
  Values one_by_one, together;
  std::vector<double> degrees(1000);
  for (std::size_t i = 0; i < degrees.size(); ++i)
    degrees[i] = 0.36 * i - 179.9;
  const Values all = solution.far_field(degrees)[0];
  for (std::size_t i = 0; i < degrees.size(); i += 37) {
    one_by_one.push_back(solution.far_field({degrees[i]})[0][0]);
    together.push_back(all[i]);
  }
  EXPECT_LT(relative_error(together, one_by_one), 1e-8);
}

/// Checks one scene, and returns the loose solve's error over its tolerance.
double check(const Scene &loose) {
  Scene tight = loose;
  const double tolerance = tight.settings.tolerance /= 100;
  const ScatteringSolution rough = loose.solve(), fine = tight.solve();
  // The traces crowd toward the corners.
  Points points = loose.probes;
  const std::vector<ScatteringSolution::Trace> traces = fine.traces();
  for (std::size_t i = 0; i < traces.size(); i += 1 + traces.size() / 30)
    points.push_back(traces[i].points[8]);
  const auto fields = fine.fields(points), rough_fields = rough.fields(points);
  double worst = 0, size = 0;
  for (std::size_t wave = 0; wave < fields.size(); ++wave) {
    Values expected, found;
    for (std::size_t i = 0; i < points.size(); ++i) {
      expected.push_back(fields[wave][i].scattered);
      found.push_back(rough_fields[wave][i].scattered);
      size = std::max(size, wave == 1 || wave == 2 ? std::abs(expected[i]) : 0);
    }
    worst = std::max(worst, relative_error(found, expected) / loose.settings.tolerance);
  }
  EXPECT_LT(worst, 10);
  EXPECT_LE(std::abs(fields[1][1].scattered - fields[2][0].scattered), 10 * tolerance * size);

  check_shares(rough, fine, loose.settings.tolerance,
               fine.incident_power()[1] > 0 && fine.incident_power()[2] > 0 ? 3 : 0);
  const PowerBudget budget = fine.power()[0];
  const double slack = 10 * tolerance *
                       std::max({std::abs(budget.extinction), budget.scattered,
                                 budget.intensity.value_or(0) * loose.probes[0].norm()});
  EXPECT_LT(budget.imbalance.value_or(0), 10 * tolerance);
  for (std::size_t i = 0; i < loose.obstacles.size(); ++i) {
    // An impedance takes Re(aα)|u|², which is a gain in a metal's negative flux weight.
    const Obstacle &obstacle = loose.obstacles[i];
    const auto amplifies = [&](const Substance &layer) {
      return (layer(loose.frequency).flux_weight * obstacle.alpha).real() < 0;
    };
    if (obstacle.condition != Obstacle::impedance ||
        std::ranges::none_of(loose.layers, amplifies)) {
      EXPECT_GT(budget.absorbed[i], -slack);
    }
  }
  return worst;
}

// At these the wedge's constant drifts, or its slow terms alone do not find the fixed point.
TEST(RandomScenes, WithAirInWaterOrJunctionsOfMetalsAreSolved) {
  for (const char *name : {"wedge_a", "wedge_b", "wedge_c", "wedge_d"}) {
    SCOPED_TRACE(name);
    check(written_out(name));
  }
}

// These have no fixed point, and the search for one can end at a pivot of exactly zero.
TEST(RandomScenes, WithAJunctionWhoseDoublingBreaksDownAreSolved) {
  for (const char *name : {"junction_a", "junction_b"}) {
    SCOPED_TRACE(name);
    check(written_out(name));
  }
}

// The drift of such a junction would magnify the errors of its levels, and swamp the power that the
// finest ones take.
TEST(RandomScenes, WithAScreenOnABodyKeepTheirToleranceAndTheirBudget) {
  check(written_out("screen_a"));
  check(written_out("screen_c"));

  Scene scene = written_out("screen_b");
  const auto budget_at = [&](double tolerance) {
    scene.settings.tolerance = tolerance;
    return scene.solve().power()[0];
  };
  const PowerBudget loose = budget_at(1e-4), tight = budget_at(1e-6);
  for (const std::size_t i : {0, 1})
    EXPECT_NEAR(tight.absorbed[i], loose.absorbed[i], 1e-3 * loose.extinction);
}

// That junction has no fixed point, and the field's own terms take thousands of levels to fade.
TEST(Screens, MayStandOnAMetal) {
  Scene scene = triangle({-7.06, 0.21}, 1e-3);
  scene.obstacles.push_back(soft(Shape::screen({{0.005, 0}, {0.01, -0.03}})));
  for (const Point &probe : scene.probes = {{0.04, 0.03}, {-0.03, -0.02}})
    scene.waves.push_back(IncidentWave::point_source(probe));
  check(scene);
}

TEST(RandomScenes, AreReciprocalBalancedAndWithinTheirTolerance) {
  for_each_seed(12, [](unsigned int seed) {
    RandomScene drawn(seed);
    if (seed % 2 == 1)
      drawn.add_junctions();
    drawn.add_beam_or_mode();
    SCOPED_TRACE(testing::Message() << "seed " << seed << drawn.description.str());
    double miss = 0;
    EXPECT_NO_THROW(miss = check(drawn.scene));
    return miss;
  });
}

} // namespace
} // namespace layerwave::test
