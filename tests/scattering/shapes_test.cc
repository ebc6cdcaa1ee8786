// Bodies that touch, screens, reliefs, dipoles and beams, each against another description of the
// same.
#include "io/refusal.h"
#include "scattering/scenes.h"

#include <layerwave/green_function.h>

#include <deal.II/base/function.h>

namespace layerwave::test {
namespace {

const Points around{{0, 1.6}, {1.7, 0.3}, {-1.5, -0.8}, {0.1, -1.4}};
const Material glass{5, 0.3}, metal{0.3 + 9.i, -0.05 - 0.003i};

double difference(const std::vector<Obstacle> &some, const std::vector<Obstacle> &others,
                  double tolerance = 1e-8, const Medium &medium = two_layers(),
                  const Points &points = around) {
  const ScatteringSolution first = solve(medium, some, -60, tolerance);
  EXPECT_LT(first.power()[0].imbalance.value_or(0), 10 * tolerance);
  return relative_error(scattered(first, points),
                        scattered(solve(medium, others, -60, tolerance), points));
}

Shape box(double left, double right, double bottom, double top) {
  return Shape::polygon(rectangle(left, right, bottom, top));
}

/// The part of the disc of that radius about (0, y) on one side of x = 0.
Shape half_disc(double radius, double y, double side) {
  return Shape::curve([=](double t) {
    return t <= pi ? Point(side * radius * std::sin(t), y + radius * std::cos(t))
                   : Point(0, y + radius * (2 * t / pi - 3));
  });
}

TEST(TouchingBodies, CutInTwoAreTheWhole) {
  const Shape whole = box(-0.5, 0.5, 0, 0.6);
  const Shape left = Shape::polygon({{-0.5, 0}, {-0.1, 0}, {0.1 + 0.2, 0.6}, {-0.5, 0.6}}),
              right = Shape::polygon({{-0.1, 0}, {0.5, 0}, {0.5, 0.6}, {0.3, 0.6}});
  const Points inside{{-0.3, 0.2}, {0.1, 0.3}, {0.3, 0.6}, {0, 1.6}, {0.1, -1.4}};
  EXPECT_LT(difference({made_of(left, glass), made_of(right, glass)}, {made_of(whole, glass)},
                       1e-11, two_layers(), inside),
            1e-10);
  EXPECT_LT(difference({hard(left), hard(right)}, {hard(whole)}), 1e-7);
  EXPECT_LT(
      difference({made_of(half_disc(0.5, 0.2, 1), metal), made_of(half_disc(0.5, 0.2, -1), metal)},
                 {made_of(Shape::circle({0, 0.2}, 0.5), metal)}),
      1e-7);
}

TEST(TouchingBodies, MayShareACurvedSideWithTheirHolder) {
  const Obstacle half = made_of(half_disc(0.5, -0.8, 1), glass);
  EXPECT_LT(difference({made_of(Shape::circle({0, -0.8}, 0.5), {2, 1}), half},
                       {made_of(half_disc(0.5, -0.8, -1), {2, 1}), half}),
            1e-7);
}

// A body of the very stuff around it changes nothing, however it touches.
TEST(TouchingBodies, MayMeetAtAPoint) {
  const Material air = two_layers().material(0);
  for (const Obstacle &block : {made_of(box(-0.6, 0, 0.2, 0.6), glass),
                                hard(box(-0.6, 0, 0.2, 0.6)), soft(box(-0.6, 0, 0.2, 0.6))})
    EXPECT_LT(difference({block, made_of(box(0, 0.5, 0.6, 1), air)}, {block}), 1e-7);
  const Obstacle disc = made_of(Shape::circle({0, 0.5}, 0.3), glass);
  EXPECT_LT(difference({disc, made_of(Shape::circle({0.4, 0.8}, 0.2), air)}, {disc}), 1e-7);
  EXPECT_LT(difference({disc, made_of(Shape::circle({0.06, 0.58}, 0.2), glass)}, {disc}), 1e-7);
}

// No field enters the cusps between two soft discs, so a soft bar may fill them.
TEST(TouchingBodies, MayBeTangentAndSoft) {
  const Obstacle left = soft(Shape::circle({-0.3, 0.5}, 0.3)),
                 right = soft(Shape::circle({0.3, 0.5}, 0.3));
  const double angle = 0.1, x = 0.3 * (1 - std::cos(angle)), y = 0.3 * std::sin(angle);
  const Obstacle upper = soft(Shape::screen({{-x, 0.5 + y}, {x, 0.5 + y}})),
                 lower = soft(Shape::screen({{-x, 0.5 - y}, {x, 0.5 - y}}));
  EXPECT_LT(difference({left, right}, {left, right, upper, lower}), 1e-7);
}

TEST(TouchingBodies, WarnOfATinyGapAndRefuseAnOverlap) {
  const Obstacle left = made_of(box(-0.5, 0, 0.2, 0.6), glass);
  const ScatteringSolution apart =
      solve(two_layers(), {left, made_of(box(2e-6, 0.5, 0.2, 0.6), glass)}, -60, 1e-4);
  ASSERT_EQ(apart.warnings().size(), 1U);
  EXPECT_NE(apart.warnings()[0].find("only 2.0e-06"), std::string::npos) << apart.warnings()[0];
  const ScatteringSolution whole =
      solve(two_layers(), {made_of(box(-0.5, 0.5, 0.2, 0.6), glass)}, -60, 1e-4);
  EXPECT_LT(relative_error(scattered(apart, around), scattered(whole, around)), 1e-3);
  EXPECT_TRUE(whole.warnings().empty());
  EXPECT_TRUE(io::is_refused(
      [&] {
        return ScatteringProblem(two_layers(), {left, hard(box(-0.1, 0.5, 0.5, 0.9))});
      },
      {"overlap at (0, 0.5)"}));
}

TEST(Polygons, PayNothingForCollinearVertices) {
  const auto size = [](const Points &vertices) {
    return solve(two_layers(), {hard(Shape::polygon(vertices))}, -60, 1e-4).statistics().n_unknowns;
  };
  EXPECT_EQ(size({{0.1, 0.2}, {0.3, 0.4}, {0.9, 1}, {0.4, 1}, {0, 1}, {0, 0.1}}),
            size({{0, 0.1}, {0.9, 1}, {0, 1}}));
}

// By Babinet's principle, what passes a slit in a soft plane is the negative of what a hard strip
// of its width scatters forward. A film of no thickness cannot be a layer, so the plane is a screen
// that is long enough for the slightly lossy medium to hide its ends.
TEST(Screens, ObeyBabinetsPrinciple) {
  const Medium lossy(3. + 1.i);
  const Point source(0.2, 0.5), probe(-0.3, -0.6);
  for (const bool is_hard : {true, false}) {
    const auto total = [&](const std::vector<Obstacle> &screens) {
      return solve(lossy, screens, {IncidentWave::point_source(source)}, 1e-9)
          .fields({probe})[0][0]
          .total;
    };
    const auto strip = is_hard ? hard : soft, plane = is_hard ? soft : hard;
    const Complex sum = total({strip(Shape::screen({{-0.4, 0}, {0.4, 0}}))}) +
                        total({plane(Shape::screen({{-12, 0}, {-0.4, 0}})),
                               plane(Shape::screen({{0.4, 0}, {12, 0}}))});
    EXPECT_LT(std::abs(sum / GreenFunction(lossy).value(probe, source) - 1.), 1e-8);
  }
}

// The ellipse's field differs by a power series in its thickness.
TEST(Screens, AreTheLimitOfAFlatteningEllipse) {
  for (const Obstacle &kind :
       {soft(box(0, 1, 0, 1)), hard(box(0, 1, 0, 1)), absorbing(box(0, 1, 0, 1), 1. - 0.5i)}) {
    const auto field = [&](const Shape &shape) {
      return scattered(solve(two_layers(), {{shape, kind.condition, kind.alpha}}, -60, 1e-8),
                       around);
    };
    const Values screen = field(Shape::screen({{-0.4, 0.5}, {0.4, 0.5}}));
    std::array<Values, 3> thin;
    for (int i = 0; i < 3; ++i)
      thin[i] = field(Shape::ellipse({0, 0.5}, 0.4, 0.004 / (1 << i)));
    Values limit;
    for (std::size_t j = 0; j < screen.size(); ++j)
      limit.push_back((8. * thin[2][j] - 6. * thin[1][j] + thin[0][j]) / 3.);
    EXPECT_LT(relative_error(limit, screen), 2e-5) << kind.condition;
  }
}

TEST(Screens, ThatCloseAroundABodyAreThatBody) {
  const Points outline{{-0.5, 0}, {0.5, 0}, {0.4, 0.6}, {-0.5, 0.5}},
      crossing = rectangle(-0.3, 0.2, -0.3, 0.2);
  for (const Points &vertices : {outline, crossing})
    for (const Obstacle &body : {soft(Shape::polygon(vertices)), hard(Shape::polygon(vertices)),
                                 absorbing(Shape::polygon(vertices), 2. - 1.i)}) {
      Points closed = vertices;
      closed.push_back(vertices[0]);
      const Obstacle screen{Shape::screen(closed), body.condition, body.alpha};
      EXPECT_LT(difference({screen}, {body}, 1e-7), 1e-6) << body.condition;
      EXPECT_LT(difference({screen, made_of(body.shape, glass)}, {body}, 1e-7), 1e-6)
          << body.condition;
    }
}

TEST(Screens, OnAFloorAreTheirOwnMirrorImage) {
  const Medium floor({{3.}}, {}, Wall{Wall::neumann, 0});
  const Points above{{0, 1.6}, {1.7, 0.3}, {-1, 0}};
  for (const Obstacle::Condition condition : {Obstacle::dirichlet, Obstacle::neumann}) {
    const ScatteringSolution doubled =
        solve(Medium(3.), {{Shape::screen({{0.3, 0.8}, {0, 0}, {0.3, -0.8}}), condition}},
              {IncidentWave::plane_wave(-60), IncidentWave::plane_wave(60)}, 1e-8);
    const auto fields = doubled.fields(above);
    Values expected;
    for (std::size_t i = 0; i < above.size(); ++i)
      expected.push_back(fields[0][i].scattered + fields[1][i].scattered);
    EXPECT_LT(
        relative_error(
            scattered(solve(floor, {{Shape::screen({{0, 0}, {0.3, 0.8}}), condition}}, -60, 1e-8),
                      above),
            expected),
        1e-7);
  }
}

TEST(Reliefs, AreTheSameAsTheirHillsAndValleys) {
  const Medium medium = two_layers();
  const Obstacle relief{
      Shape::relief(0, {{-1, 0}, {-0.6, 0.3}, {0.2, -0.3}, {0.7, -0.3}, {0.7, 0}})};
  const Obstacle hill =
      made_of(Shape::polygon({{-1, 0}, {-0.6, 0.3}, {-0.2, 0}}), medium.material(1));
  const Obstacle valley =
      made_of(Shape::polygon({{-0.2, 0}, {0.2, -0.3}, {0.7, -0.3}, {0.7, 0}}), medium.material(0));
  const Points points{{0, 1.6}, {-0.6, 0.1}, {0.4, -0.1}, {0.8, 0.05}, {0.1, -1.4}};
  EXPECT_LT(difference({relief}, {hill, valley}, 1e-8, medium, points), 1e-7);
  // With a pipe under it, and a post through it.
  const Obstacle pipe = hard(Shape::circle({-0.5, -0.45}, 0.25)),
                 post = soft(box(0.75, 0.8, -0.2, 1));
  EXPECT_LT(difference({relief, pipe, post}, {hill, valley, pipe, post}, 1e-7), 1e-6);

  const IncidentWave source = IncidentWave::point_source({0.1, 0.1});
  const ScatteringSolution patch = solve(medium, {relief}, {source}, 1e-7),
                           pieces = solve(medium, {hill, valley}, {source}, 1e-7);
  EXPECT_NEAR(patch.power()[0].extinction / pieces.power()[0].extinction, 1, 1e-5);
  EXPECT_NEAR(patch.purcell_factor()[0].value_or(0), pieces.purcell_factor()[0].value_or(1), 1e-6);
}

TEST(Reliefs, RaiseAFloorAndBendAFilm) {
  const Points bump{{-0.5, 0}, {-0.2, 0.3}, {0.5, 0}}, above{{0, 1.6}, {1.7, 0.3}};
  const Obstacle block = made_of(box(0.6, 1.2, -1, 0.2), glass);
  for (const Wall wall : {Wall{Wall::dirichlet}, Wall{Wall::impedance, 0, 1. - 2.i}})
    EXPECT_LT(
        difference({{Shape::relief(0, bump)}, block},
                   {{Shape::polygon(bump), Obstacle::Condition(wall.condition), wall.alpha}, block},
                   1e-7, Medium({{3.}}, {}, wall), above),
        1e-6);

  const Medium film({{2.}, glass, {3., 0.5}}, {0.1, 0});
  const Points top{{-0.5, 0.1}, {-0.2, 0.4}, {0.5, 0.1}};
  EXPECT_LT(difference({{Shape::relief(0, bump)}, {Shape::relief(0.1, top)}},
                       {made_of(Shape::polygon(bump), film.material(2)),
                        made_of(Shape::polygon({top[0], top[1], top[2], bump[2], bump[1], bump[0]}),
                                glass)},
                       1e-7, film),
            1e-6);
  EXPECT_TRUE(io::is_refused([&] { return ScatteringProblem(film, {{Shape::relief(0.2, top)}}); },
                             {"none at 0.2"}));
}

TEST(Curves, ThroughPointsApproachTheCircle) {
  Points points;
  for (int i = 0; i < 48; ++i)
    points.emplace_back(0.5 * std::cos(i * pi / 24), 0.7 + 0.5 * std::sin(i * pi / 24));
  const Obstacle disc = hard(Shape::circle({0, 0.7}, 0.5));
  EXPECT_LT(difference({hard(Shape::spline(points))}, {disc}), 2e-6);
  EXPECT_LT(difference({hard(Shape::rounded_polygon(rectangle(-0.5, 0.5, 0.2, 1.2), 0.5))}, {disc}),
            1e-7);
  EXPECT_TRUE(io::is_refused([] { return Shape::rounded_polygon(rectangle(0, 1, 0, 2), 0.6); },
                             {"at most 0.5"}));
}

TEST(Dipoles, AreTheDerivativeOfAPointSource) {
  const Point at(0.6, 0.2), step(1e-3 * std::cos(0.5), 1e-3 * std::sin(0.5));
  std::vector<IncidentWave> waves{IncidentWave::dipole(at, 90 / pi)};
  for (const double n : {1, -1, 2, -2})
    waves.push_back(IncidentWave::point_source(at + n * step));
  const auto fields =
      solve(two_layers(), {made_of(Shape::circle({0, 0.1}, 0.3), glass)}, waves, 1e-11)
          .fields(around);
  for (std::size_t i = 0; i < around.size(); ++i) {
    const Complex derivative = (8. * (fields[1][i].total - fields[2][i].total) -
                                (fields[3][i].total - fields[4][i].total)) /
                               12e-3;
    EXPECT_LT(std::abs(fields[0][i].total / derivative - 1.), 1e-7);
  }
}

TEST(Purcell, FactorsAreThoseOfAnImageAndOfTheRadiatedPower) {
  // Before a soft wall at the distance h the image gives 1 - J₀(2kh), and for a dipole along it 1 -
  // 2J₁(2kh)/2kh.
  const auto wall =
      solve(Medium({{2.}}, {}, Wall{}), {},
            {IncidentWave::point_source({0, 0.4}), IncidentWave::dipole({0, 0.4}, 0)}, 1e-9)
          .purcell_factor();
  EXPECT_NEAR(wall[0].value_or(0), 1 - std::cyl_bessel_j(0, 1.6), 1e-12);
  EXPECT_NEAR(wall[1].value_or(0), 1 - 2 * std::cyl_bessel_j(1, 1.6) / 1.6, 1e-12);
  for (const std::optional<double> on_wall :
       solve(Medium({{2.}}, {}, Wall{Wall::neumann}), {},
             {IncidentWave::point_source({0.3, 0}), IncidentWave::dipole({0.3, 0}, 0)}, 1e-9)
           .purcell_factor())
    EXPECT_NEAR(on_wall.value_or(0), 2, 1e-9);

  // All that a source in a lossless rod emits leaves the rod.
  const ScatteringSolution held =
      solve(two_layers(), {made_of(Shape::circle({0, 0.1}, 0.3), glass)},
            {IncidentWave::dipole({0.1, 0.2}, 40)}, 1e-9);
  EXPECT_NEAR(held.purcell_factor()[0].value_or(0) * 0.3 * 25 / 8, -held.power()[0].absorbed[0],
              1e-8);
  EXPECT_FALSE(
      solve(Medium(2. + 0.1i), {}, {IncidentWave::point_source({0, 0})}, 1e-9).purcell_factor()[0]);
}

TEST(Beams, ApproachAPlaneWaveAsTheyWiden) {
  const auto fields =
      solve(two_layers(), {hard(box(-0.3, 0.3, 0, 0.4))},
            {IncidentWave::beam(-60, 1e5, {0, 0}), IncidentWave::plane_wave(-60)}, 1e-9)
          .fields(around);
  for (std::size_t i = 0; i < around.size(); ++i)
    EXPECT_LT(std::abs(fields[0][i].total - fields[1][i].total), 1e-8);
  // At its focus a beam is Gaussian, but for the evanescent waves that it lacks.
  const auto beam = IncidentWave::beam(30, 2, {1, 2}).background(Medium(6.));
  EXPECT_LT(
      std::abs(beam->value(Point(1 - 0.75, 2 + 0.75 * std::sqrt(3))) - std::exp(-1.5 * 1.5 / 4)),
      1e-13);
}

} // namespace
} // namespace layerwave::test
