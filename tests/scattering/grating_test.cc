#include "io/refusal.h"
#include "medium/plane_wave.h"
#include "scattering/random_scene.h"

namespace layerwave::test {
namespace {

using Orders = std::vector<DiffractionOrder>;

Scene grating(const std::vector<Material> &layers, const std::vector<double> &interfaces,
              const std::vector<Obstacle> &obstacles, double period, double degrees,
              double tolerance = 1e-9) {
  return {.layers = {layers.begin(), layers.end()},
          .interfaces = interfaces,
          .obstacles = obstacles,
          .waves = {IncidentWave::plane_wave(degrees)},
          .settings = accurate_to(tolerance),
          .period = period};
}

Orders orders_of(const Scene &scene) {
  return scene.solve().orders()[0];
}

DiffractionOrder find(const Orders &orders, bool is_up, int n) {
  for (const DiffractionOrder &order : orders)
    if (order.is_up == is_up && order.order == n)
      return order;
  ADD_FAILURE() << "no order " << n;
  return {};
}

double total_efficiency(const Orders &orders) {
  double sum = 0;
  for (const DiffractionOrder &order : orders)
    sum += order.efficiency;
  return sum;
}

Values amplitudes(const Orders &orders) {
  Values values;
  for (const DiffractionOrder &order : orders)
    values.push_back(order.amplitude);
  return values;
}

const Material air{2 * pi, 1}, glass{3 * pi, 1 / 2.25}, silicon{7 * pi, 1 / 12.25};

TEST(Gratings, HaveTheirPublishedEfficiencies) {
  EXPECT_NEAR(find(orders_of(metal_grating(Polarisation::te, 1e-8)), true, -1).efficiency,
              0.7342789, 1e-7);
  EXPECT_NEAR(find(orders_of(metal_grating(Polarisation::tm, 1e-7)), true, 0).efficiency, 0.84848,
              1e-5);
  // Popov (ed.), Gratings: Theory and Numeric Applications (2014).
  const double k = 2 * pi / 600;
  for (const auto &[weight, efficiency] : {std::pair(1., 0.2070), std::pair(1 / 1.96, 0.8187)}) {
    const Obstacle rod = made_of(Shape::ellipse({0, 0}, 300, 200), {1.4 * k, weight});
    EXPECT_NEAR(find(orders_of(grating({{k}}, {}, {rod}, 800, -70)), false, 0).efficiency,
                efficiency, 3e-4);
  }
  Scene mirror = grating(
      {{k}}, {}, {{Shape::relief(0, 0, 600, [k](double x) { return 90 + 90 * std::sin(k * x); })}},
      600, -60);
  mirror.floor = {Wall::neumann, 0};
  EXPECT_NEAR(find(orders_of(mirror), true, -1).efficiency, 0.9579, 1e-4);
}

TEST(Gratings, KeepTheirEnergyAtAndBesideWoodAnomalies) {
  const std::vector<Obstacle> rod{made_of(Shape::ellipse({0, 0.25}, 0.3, 0.2, 20), glass)};
  for (const std::vector<Material> &layers : {std::vector{air}, std::vector{air, glass}}) {
    const std::vector<double> interfaces(layers.size() - 1, 0);
    const Complex at = find(orders_of(grating(layers, interfaces, rod, 1, -90)), true, 0).amplitude;
    for (const double offset : {0., 1e-12, -1e-12, 1e-8, -1e-6, 1e-4, -1e-2}) {
      const Orders orders = orders_of(grating(layers, interfaces, rod, 1 + offset, -90));
      EXPECT_NEAR(total_efficiency(orders), 1, 1e-9) << offset;
      // The solution is continuous there, with a square root.
      EXPECT_LT(std::abs(find(orders, true, 0).amplitude - at),
                1e-8 + 20 * std::sqrt(std::abs(offset)))
          << offset;
    }
  }
}

TEST(Gratings, OfAConductorAreSolvedAtAWoodAnomaly) {
  for (const Wall::Condition condition : {Wall::neumann, Wall::dirichlet})
    for (const double side : {1., -1.}) {
      const auto specular = [&](double period) {
        const auto sinusoid = [=](double x) {
          return side * 0.1 * (1 - std::cos(2 * pi * x / period));
        };
        Scene scene =
            grating({air}, {}, {{Shape::relief(0, 0, period, sinusoid)}}, period, -90 * side, 1e-8);
        (side > 0 ? scene.floor : scene.ceiling) = {condition, 0};
        const Orders orders = orders_of(scene);
        EXPECT_NEAR(total_efficiency(orders), 1, 1e-7);
        return find(orders, side > 0, 0).amplitude;
      };
      // It is analytic in the root of the distance from the anomaly, which this extrapolates.
      const double h = 1e-4;
      EXPECT_LT(std::abs(specular(1) - (3. * specular(1 + h * h) - 3. * specular(1 + 4 * h * h) +
                                        specular(1 + 9 * h * h))),
                1e-6);
    }
}

TEST(Gratings, TransmitIntoALossyHalfSpaceWhatAPlainLayerDoes) {
  const Material film{4 * pi, 0.25}, lossy_film{4 * pi + 0.5i, 0.25};
  const Obstacle slab = made_of(Shape::polygon(rectangle(-0.5, 0.5, 0.1, 0.3)), lossy_film);
  for (const double loss : {1e-12, 1e-6, 0.1, 3.})
    for (const Material &between : {film, lossy_film}) {
      const Material ground{{7 * pi, loss}, 1 / 12.25};
      EXPECT_NEAR(
          grating({air, between, ground}, {0.1, 0}, {slab}, 1, -70, 1e-7)
              .solve()
              .transmittance()[0]
              .value_or(0),
          internal::PlaneWave(Medium({air, lossy_film, between, ground}, {0.3, 0.1, 0}), -70)
              .transmittance(),
          1e-6)
          << loss;
    }
}

// The two ways to the transmittance meet as the film's loss vanishes: the flux along the interface,
// and the balance of power.
TEST(Gratings, HaveATransmittanceThatIsContinuousInTheLoss) {
  const auto through = [](double in_film, double in_ground) {
    const Obstacle plug = made_of(Shape::polygon(rectangle(-0.2, 0.1, -0.15, 0.2)), silicon);
    return grating({air, {{3 * pi, in_film}, 1 / 2.25}, {{5 * pi, in_ground}, 0.16}}, {0.1, 0},
                   {plug}, 0.7, -70, 1e-7)
        .solve()
        .transmittance()[0]
        .value_or(0);
  };
  EXPECT_NEAR(through(1e-7, 0.3), through(0, 0.3), 1e-6);
  for (const double faint : {1e-14, 1e-10, 1e-7})
    EXPECT_NEAR(through(0, faint), through(0, 0), 1e-6);
}

TEST(Gratings, AreSolvedWhereAnOrderMeetsAGuidedMode) {
  const std::vector<Material> layers{{2 * pi}, {4 * pi}, {3 * pi}};
  const double beta = find_modes(Medium(layers, {0, -0.25}))[0].propagation_constant().real();
  const auto reflected = [&](double offset) {
    const Orders orders =
        orders_of(grating(layers, {0, -0.25}, {made_of(Shape::circle({0, 0.15}, 0.1), {4 * pi})},
                          2 * pi / (beta - pi) * (1 + offset), -60));
    EXPECT_NEAR(total_efficiency(orders), 1, 1e-9);
    return find(orders, true, 0).amplitude;
  };
  // It is analytic in the period, so differences from where nothing is withheld confirm it.
  const auto mean = [&](double h) { return (reflected(h) + reflected(-h)) / 2.; };
  EXPECT_LT(std::abs(reflected(0) - mean(1e-8)), 1e-8);
  EXPECT_LT(std::abs(reflected(0) - (64. * mean(2.5e-4) - 20. * mean(5e-4) + mean(1e-3)) / 45.),
            1e-5);
}

// At the anomaly the rods must send nothing into the grazing orders. In Born's approximation the
// field is exp(-iky) + 2c cos kx, so c(1 + F(2k)) + F(√2 k) = 0, with F(q) = 2J₁(qa)/qa the mean of
// a plane wave over a disc. That holds however weak the rods are, unless they are not there at all.
TEST(Gratings, OfWeakRodsHaveBornsFieldAtAWoodAnomaly) {
  constexpr double radius = 0.2;
  const auto mean = [](double q) { return 2 * std::cyl_bessel_j(1, q * radius) / (q * radius); };
  const auto field = [](double contrast, double tolerance) {
    const Obstacle rod = made_of(Shape::circle({0, 0}, radius), {2 * pi * (1 + contrast)});
    return scattered(grating({air}, {}, {rod}, 1, -90, tolerance).solve(), {{0, 0.7}})[0];
  };
  const double born = -2 * mean(std::sqrt(8.) * pi) / (1 + mean(4 * pi));
  for (const double tolerance : {1e-3, 1e-4, 1e-5})
    EXPECT_LT(std::abs(field(1e-7, tolerance) / born - 1.), 10 * tolerance);
  EXPECT_LT(std::abs(field(0, 1e-6)), 1e-6);
}

/// One obstacle in each period of 0.5 on a guiding film, lit at that frequency.
Scene filter(const Obstacle &obstacle, double frequency, double tolerance) {
  Scene scene = grating({}, {0, -0.25}, {obstacle}, 0.5, -80, tolerance);
  for (const double permittivity : {1., 4.4, 2.25})
    scene.layers.push_back(Substance::permittivity(Polarisation::te, permittivity));
  scene.frequency = Frequency::wavelength(1 / frequency);
  return scene;
}

// The line has Q = 3e3. The groove's two sides nearly cancel, so their errors detune it far more
// than those of a disc would.
TEST(Gratings, KeepTheirToleranceOnTheLineOfAShallowGroove) {
  const Obstacle groove = filled(Shape::polygon(rectangle(-0.15, 0.15, -0.02, 0)),
                                 Substance::permittivity(Polarisation::te, 1));
  const auto field = [&](double tolerance) {
    return scattered(filter(groove, 1.018974, tolerance).solve(), {{0.24, -0.11}});
  };
  const Values tight = field(1e-10);
  EXPECT_GT(std::abs(tight[0]), 20);
  for (const double tolerance : {1e-4, 1e-5, 1e-7})
    EXPECT_LT(relative_error(field(tolerance), tight), 10 * tolerance);
}

// Bars that hardly touch the mode make a line of Q = 5e7, which the rounding of the mode moves.
TEST(Gratings, RefuseTheDigitsThatRoundingTakesFromANarrowLine) {
  const Obstacle bar = filled(Shape::polygon(rectangle(-0.17, 0.17, 0.55, 0.8)),
                              Substance::permittivity(Polarisation::te, 2.25));
  EXPECT_NEAR(total_efficiency(orders_of(filter(bar, 1.01160766, 1e-7))), 1, 1e-7);
  EXPECT_THROW(filter(bar, 1.01160766, 1e-10).solve(), AccuracyError);
}

TEST(Gratings, HaveTheSameOrdersWhenTheCellIsShiftedOrDoubled) {
  // Two prisms that touch each other and their repeats, on slanted sides.
  const auto cell = [](double x) {
    return std::vector{
        made_of(Shape::polygon({{x, 0}, {x + 0.5, 0}, {x + 0.9, 0.3}, {x + 0.2, 0.2}}), silicon),
        made_of(Shape::polygon({{x + 0.5, 0}, {x + 0.8, 0}, {x + 1, 0.2}, {x + 0.9, 0.3}}), glass)};
  };
  const Orders plain = orders_of(grating({air, glass}, {0}, cell(0), 0.8, -50, 1e-7));
  Orders shifted = orders_of(grating({air, glass}, {0}, cell(13.37), 0.8, -50, 1e-7));
  for (DiffractionOrder &order : shifted)
    order.amplitude *= std::polar(1., 2 * pi * order.order * 13.37 / 0.8);
  EXPECT_LT(relative_error(amplitudes(shifted), amplitudes(plain)), 1e-6);

  std::vector<Obstacle> two = cell(0);
  two[0].copies = two[1].copies = {Point(0, 0), Point(-2.4, 0)};
  for (const DiffractionOrder &order : orders_of(grating({air, glass}, {0}, two, 1.6, -50, 1e-7)))
    EXPECT_LT(
        std::abs(order.amplitude -
                 (order.order % 2 == 0 ? find(plain, order.is_up, order.order / 2).amplitude : 0)),
        1e-6);
}

TEST(Gratings, WhoseCellIsFilledAreAPlainLayer) {
  const Points points{{0.3, 0.1}, {-7.5, 0.2}, {0.5, 0.3}, {41.2, 3},
                      {0.1, -20}, {0.5, 0.05}, {3, 0.25}};
  // Straight down, orders graze in the air and in the film.
  for (const double degrees : {-90., -35., 70.}) {
    const Material film{4 * pi, 0.25};
    const auto expected =
        solve(Medium({air, film, glass}, {0.3, 0}), {}, degrees, 1e-9).fields(points, true)[0];
    for (const Obstacle &obstacle : {made_of(Shape::polygon(rectangle(-0.5, 0.5, 0, 0.3)), film),
                                     Obstacle{Shape::relief(0.1, {{0, 0.3}, {1, 0.3}})}}) {
      const bool is_relief = obstacle.condition != Obstacle::penetrable;
      const auto got = (is_relief ? grating({air, film, glass}, {0.1, 0}, {obstacle}, 1, degrees)
                                  : grating({air, glass}, {0}, {obstacle}, 1, degrees))
                           .solve()
                           .fields(points, true)[0];
      for (std::size_t i = 0; i < points.size(); ++i) {
        EXPECT_LT(std::abs(got[i].total - expected[i].total), 1e-8)
            << degrees << is_relief << points[i];
        EXPECT_LT((got[i].total_gradient - expected[i].total_gradient).norm(), 1e-6)
            << degrees << is_relief << points[i];
      }
    }
  }
}

TEST(Gratings, MayOverhangAsReliefsOrAsObstacles) {
  const Points ridge{{0, 0}, {-0.2, 0.4}, {0.3, 0.4}, {0.5, 0}};
  EXPECT_LT(relative_error(
                amplitudes(orders_of(
                    grating({air, glass}, {0}, {{Shape::relief(0, ridge)}}, 1, -70, 1e-6))),
                amplitudes(orders_of(grating(
                    {air, glass}, {0}, {made_of(Shape::polygon(ridge), glass)}, 1, -70, 1e-6)))),
            1e-5);
}

TEST(Gratings, OfSoftRodsThatTouchLetNothingThrough) {
  const Orders orders =
      orders_of(grating({air}, {}, {soft(Shape::circle({0, 0}, 0.3))}, 0.6, -60, 1e-7));
  EXPECT_LT(std::abs(find(orders, false, 0).amplitude), 1e-6);
}

TEST(Gratings, AreReciprocal) {
  Scene scene = grating({air, glass}, {0},
                        {{Shape::relief(0, {{0, 0}, {1.7, 0.5}})},
                         absorbing(Shape::screen({{0.3, 0.6}, {0.9, 0.8}}), 2)},
                        1.7, -65, 1e-7);
  const Orders orders = orders_of(scene);
  scene.waves.clear();
  for (const DiffractionOrder &order : orders)
    scene.waves.push_back(IncidentWave::plane_wave(order.degrees + 180));
  const ScatteringSolution reversed = scene.solve();
  for (std::size_t i = 0; i < orders.size(); ++i) {
    const DiffractionOrder back = find(reversed.orders()[i], true, orders[i].order);
    EXPECT_NEAR(back.degrees, 115, 1e-9);
    EXPECT_NEAR(back.efficiency, orders[i].efficiency, 1e-6);
    EXPECT_NEAR(std::arg(back.amplitude / orders[i].amplitude), 0, 1e-4);
  }
  EXPECT_EQ(reversed.traces().at(0).values.size(), orders.size());
}

TEST(Gratings, OfFineStripsFollowTheirStaticLimit) {
  // Lamb: strips of half the period act as a sheet with [∂u/∂y] = u/ℓ, ℓ = (L/2π) log √2.
  const double period = 0.01, length = period / (2 * pi) * std::log(std::sqrt(2.));
  const Complex expected = -2i * air.wavenumber * length / (1. - 2i * air.wavenumber * length);
  const Orders orders =
      orders_of(grating({air}, {}, {soft(Shape::screen({{0, 0}, {period / 2, 0}}))}, period, -90));
  EXPECT_LT(std::abs(find(orders, false, 0).amplitude / expected - 1.), period * period);
}

TEST(Gratings, OfManyWavelengthsAreTheSameAsTheirSmallestCell) {
  Obstacle rod = soft(Shape::circle({0, 0.3}, 0.2));
  const Orders one = orders_of(grating({air, glass}, {0}, {rod}, 2, -90, 1e-7));
  for (int i = 0; i < 20; ++i)
    rod.copies.push_back(Point(2 * i, 0));
  for (const DiffractionOrder &order : orders_of(grating({air, glass}, {0}, {rod}, 40, -90, 1e-7)))
    EXPECT_LT(
        std::abs(order.amplitude -
                 (order.order % 20 == 0 ? find(one, order.is_up, order.order / 20).amplitude : 0)),
        1e-6);
}

// Without the far cells in the preconditioner these take twice as many or more. The narrow cell has
// them as an update, and the wide one in its factors.
TEST(Gratings, WhoseCellIsOneSmallBodyTakeFewIterations) {
  for (const double half : {0.25, 0.4})
    for (const double lean : {0., 0.05})
      for (const double degrees : {-60., -90.}) {
        Scene scene = metal_grating(Polarisation::tm, 1e-6);
        scene.waves = {IncidentWave::plane_wave(degrees)};
        scene.obstacles[0].shape =
            Shape::polygon({{-half, 0}, {half, 0}, {half, 1}, {lean - half, 1}});
        EXPECT_LE(scene.solve().statistics().iterations[0], 3)
            << half << " " << lean << " " << degrees;
      }
  const Obstacle rod = made_of(Shape::circle({0, 0.05}, 0.3), silicon);
  EXPECT_LE(grating({air, glass}, {0}, {rod}, 0.8, -70, 1e-6).solve().statistics().iterations[0],
            3);
}

// Nothing reaches the rod from its repeats, so their update of the preconditioner has the rank
// zero.
TEST(Gratings, DeepInAnAbsorberAreTheirObstacleAlone) {
  Scene scene = grating({air, {2. + 6i}}, {0}, {soft(Shape::circle({0, -1.6}, 0.1))}, 4, -70, 1e-6);
  const Points probes{{0.1, -1.75}, {-0.15, -1.6}};
  const auto repeated = scene.solve().fields(probes)[0];
  scene.period = {};
  const auto alone = scene.solve().fields(probes)[0];
  for (std::size_t i = 0; i < probes.size(); ++i)
    EXPECT_LT(std::abs(repeated[i].scattered / alone[i].scattered - 1.), 1e-5);
}

// Each rod is a block of the preconditioner, and is as near to its repeats as to the next rod. The
// doubled cell has other blocks and ports, but the same orders.
TEST(Gratings, WhoseCellIsManyBodiesTakeFewIterations) {
  const auto stack = [](int n_columns, double degrees) {
    std::vector<Obstacle> rods;
    for (int i = 0; i < n_columns; ++i)
      for (int j = 0; j < 12; ++j)
        rods.push_back(made_of(Shape::circle({0.5 * i + 0.01 * j, 0.3 + 0.5 * j}, 0.17), silicon));
    return grating({air, glass}, {0}, rods, 0.5 * n_columns, degrees, 1e-6).solve();
  };
  for (const double degrees : {-70., -90.}) {
    const ScatteringSolution one = stack(1, degrees), two = stack(2, degrees);
    EXPECT_LE(one.statistics().iterations[0], 15) << degrees;
    EXPECT_LE(two.statistics().iterations[0], 15) << degrees;
    for (const bool is_up : {false, true})
      EXPECT_LT(std::abs(find(one.orders()[0], is_up, 0).amplitude -
                         find(two.orders()[0], is_up, 0).amplitude),
                1e-5);
  }
}

TEST(Gratings, AreInterpolatedAcrossAWoodAnomaly) {
  Scene scene = metal_grating(Polarisation::te, 1e-5);
  scene.obstacles[0].shape = Shape::circle({0, 0.3}, 0.2);
  for (int i = 0; i <= 100; ++i)
    scene.sweep.push_back(Frequency::wavelength(1.3 + 0.004 * i));
  const Spectrum spectrum = scene.spectrum();
  EXPECT_LT(spectrum.statistics.n_solved, 60);
  for (const std::size_t i : {13, 46, 49, 50, 52, 55, 77}) {
    const ScatteringSolution solution = scene.at(scene.sweep[i]).solve();
    ASSERT_EQ(spectrum.responses[i].orders[0].size(), i < 50 ? 2 : 1);
    EXPECT_LT(relative_error(amplitudes(spectrum.responses[i].orders[0]),
                             amplitudes(solution.orders()[0])),
              1e-4);
    EXPECT_NEAR(spectrum.responses[i].reflectance[0].value_or(0),
                solution.reflectance()[0].value_or(1), 1e-4);
  }
}

TEST(Gratings, RefuseWhatDoesNotRepeat) {
  const auto refuses = [](const std::function<void(Scene &)> &change,
                          std::initializer_list<const char *> words) {
    Scene scene = grating({air}, {}, {soft(Shape::circle({0, 0}, 0.3))}, 1, -60);
    change(scene);
    return io::is_refused([&] { scene.solve(); }, words);
  };
  for (const IncidentWave &wave :
       {IncidentWave::point_source({0, 1}), IncidentWave::beam(-90, 2, {0, 0}),
        IncidentWave::numbered_mode(0)})
    EXPECT_TRUE(
        refuses([&](Scene &s) { s.waves.push_back(wave); }, {"plane waves only", "copies"}));
  EXPECT_TRUE(refuses([](Scene &s) { s.far_field_angles = {90}; }, {"no far field", "orders"}));
  EXPECT_TRUE(refuses([](Scene &s) { s.period = 0.59; }, {"repeat", "overlap", "lengthen"}));
  EXPECT_TRUE(refuses([](Scene &s) { s.period = -1; }, {"period"}));
  EXPECT_TRUE(refuses([](Scene &s) { s.period = 1e4; }, {"period", "1000"}));
  EXPECT_TRUE(
      refuses([](Scene &s) { s.waves = {IncidentWave::plane_wave(0)}; }, {"along the grating"}));
}

/// Returns the loose solve's error over its tolerance.
double check_grating(Scene scene) {
  const double tolerance = scene.settings.tolerance;
  const ScatteringSolution rough = scene.solve();
  scene.settings.tolerance /= 100;
  const ScatteringSolution fine = scene.solve();
  const Orders orders = fine.orders()[0];
  const double miss = relative_error(amplitudes(rough.orders()[0]), amplitudes(orders)) / tolerance;
  EXPECT_LT(miss, 10);
  const double through = fine.transmittance()[0].value_or(-1);
  EXPECT_NEAR(rough.transmittance()[0].value_or(2), through, 10 * tolerance);
  EXPECT_GT(through, -tolerance / 10);
  check_shares(rough, fine, tolerance, 0);

  const PowerBudget budget = fine.power()[0];
  const double sine = std::sin(find(orders, true, 0).degrees * pi / 180);
  double sum = total_efficiency(orders);
  for (const double absorbed : budget.absorbed)
    sum += absorbed / (scene.period * budget.intensity.value_or(0) * sine);
  // Lossy layers take the rest.
  EXPECT_LT(budget.dissipated ? fine.reflectance()[0].value_or(1) + through - 1 : std::abs(sum - 1),
            tolerance / 10);
  return miss;
}

TEST(RandomScenes, AsGratingsKeepTheirEnergyAndTheirTolerance) {
  for_each_seed(8, [](unsigned int seed) {
    RandomScene drawn(seed);
    if (seed % 2 == 1)
      drawn.add_junctions();
    if (seed % 5 == 0)
      drawn.add_floor();
    Scene &scene = drawn.scene;
    internal::Box box;
    for (const Obstacle &obstacle : scene.obstacles)
      box = box.merged(internal::bounding_box(obstacle));
    samples::Random random(seed);
    scene.period = box.width() * random.logarithmic(1.05, 4);
    // A third are lit at a Wood anomaly, where there is one.
    const double grazing =
        1 - 2 * pi / (scene.period * scene.medium().material(0).wavenumber.real());
    const double cosine = seed % 3 == 0 && grazing > -0.99 ? grazing : random.uniform(-0.99, 0.99);
    scene.waves = {IncidentWave::plane_wave(-std::acos(cosine) * 180 / pi)};
    SCOPED_TRACE(testing::Message() << "seed " << seed << ", period " << scene.period << ", cosine "
                                    << cosine << drawn.description.str());
    double miss = 0;
    EXPECT_NO_THROW(miss = check_grating(scene));
    return miss;
  });
}

// The junction's terms fade so slowly that it needs more levels than any tolerance foretells.
TEST(RandomScenes, WithAScreenOnAMetalReachEightDigitsAsAGrating) {
  check_grating(written_out("screen_grating"));
}

} // namespace
} // namespace layerwave::test
