#include "scattering/everyday_scenes.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

constexpr double tolerance = 1e-8;
const Point away(-0.5, 0.8);

/// By reciprocity, from the field of a source that is clear. Beside `place`, toward `inward`, the
/// material has the flux weight `weight`.
void expect_reciprocal(Scene scene, const Point &place, const Point &inward, Complex weight,
                       bool with_dipoles = true) {
  scene.settings.tolerance = tolerance;
  scene.waves = {IncidentWave::point_source(away), IncidentWave::point_source(place)};
  if (with_dipoles)
    scene.waves.insert(scene.waves.end(),
                       {IncidentWave::dipole(place, 0), IncidentWave::dipole(place, 90)});
  const ScatteringSolution solution = scene.solve();
  const auto fields = solution.fields({away, place + 1e-12 * inward, place}, true);
  const ScatteringSolution::Sample &reverse = fields[0][with_dipoles ? 1 : 2];
  const double size = std::abs(weight * reverse.total),
               slope = std::abs(weight) * reverse.total_gradient.norm();
  EXPECT_LT(std::abs(fields[1][0].total - weight * reverse.total), 10 * tolerance * size) << place;
  // A gradient on a side has up to three digits less.
  for (unsigned int axis = 0; with_dipoles && axis < 2; ++axis)
    EXPECT_LT(std::abs(fields[2 + axis][0].total - weight * reverse.total_gradient[axis]),
              1e3 * tolerance * slope)
        << place << " along " << axis;
}

Scene ground(const Obstacle &body) {
  return {.layers = {Material{6, 1}, Material{9, 0.5}}, .interfaces = {0}, .obstacles = {body}};
}

TEST(SourcesOnSides, BelongToTheUpperOrTheLeftMaterial) {
  const Scene trench =
      ground(made_of(Shape::polygon(rectangle(-0.15, 0.15, -0.3, 0)), {14. + 1i, 0.2}));
  expect_reciprocal(trench, {0.05, 0}, {0, 1}, 1);
  expect_reciprocal(trench, {0.05, -0.3}, {0, 1}, 0.2);
  expect_reciprocal(trench, {-0.15, -0.1}, {-1, 0}, 0.5);
  expect_reciprocal(trench, {0.15, -0.1}, {-1, 0}, 0.2);
}

TEST(SourcesOnSides, MayLieOnCurvesAndOnImpenetrableSurfaces) {
  const Shape disc = Shape::circle({0, 0.3}, 0.2), strip = Shape::screen({{-0.2, 0.1}, {0.2, 0.4}});
  const Point normal(0.6, 0.8), rim = Point(0, 0.3) + 0.2 * normal;
  for (const Obstacle &body : {made_of(disc, {12, 0.25}), hard(disc), absorbing(disc, 3. - 2i)})
    expect_reciprocal(ground(body), rim, normal, 1);
  for (const Obstacle &body : {hard(strip), absorbing(strip, 3. - 2i)})
    expect_reciprocal(ground(body), {0, 0.25}, {-0.6, 0.8}, 1);
  Scene road{.layers = {Material{6, 1}},
             .floor = Wall{Wall::impedance, 0, 4. + 1i},
             .obstacles = {hard(Shape::screen({{-0.3, 0}, {0.3, 0}}))}};
  expect_reciprocal(road, {0.1, 0}, {0, 1}, 1);
}

TEST(SourcesOnSides, MayLieOnSheets) {
  for (const Sheet &sheet : {Sheet{3. - 2i}, Sheet{0, -0.1 + 0.03i}}) {
    Obstacle block = made_of(Shape::polygon(rectangle(-0.15, 0.15, 0.1, 0.3)), {9, 0.5});
    block.sheet = sheet;
    expect_reciprocal(ground(block), {0.05, 0.1}, {0, 1}, 0.5);
    expect_reciprocal(ground({.shape = Shape::screen({{-0.2, 0}, {0.2, 0}}),
                              .condition = Obstacle::sheet_only,
                              .sheet = sheet}),
                      {0.05, 0}, {0, 1}, 1);
  }
}

TEST(SourcesOnSides, MayLieAtCorners) {
  const Shape shape = Shape::polygon(rectangle(-0.15, 0.15, -0.3, 0));
  expect_reciprocal(ground(made_of(shape, {14, 0.2})), {0.15, 0}, {0, 1}, 1, false);
  expect_reciprocal(ground(made_of(shape, {14, 0.2})), {-0.15, -0.3}, {-1, 0}, 0.5, false);
  expect_reciprocal(ground(hard(shape)), {0.15, 0}, {0, 1}, 1, false);
  Scene dipole = ground(hard(shape));
  dipole.waves = {IncidentWave::dipole({0.15, 0}, 0)};
  EXPECT_THROW(dipole.solve(), InputError);
}

// A block of the lower layer's own material changes nothing, but puts an edge under the sources.
TEST(SourcesOnSides, GiveTheFieldAndThePowerOfOneOnAnInterface) {
  for (const double weight : {1., 0.3}) {
    const Medium medium({{6, 1}, {9, weight}}, {0});
    const Obstacle same = made_of(Shape::polygon(rectangle(-0.3, 0.3, -0.2, 0)), {9, weight}),
                   rod = hard(Shape::circle({0.1, 0.4}, 0.1));
    const std::vector waves{IncidentWave::point_source({0.07, 0}),
                            IncidentWave::dipole({0.07, 0}, 50),
                            IncidentWave::point_source({0.3, 0})};
    const ScatteringSolution found = solve(medium, {rod, same}, waves, tolerance),
                             expected = solve(medium, {rod}, waves, tolerance);
    for (std::size_t wave = 0; wave < waves.size(); ++wave) {
      // At the source itself, very near it, and away.
      const Point source(wave < 2 ? 0.07 : 0.3, 0);
      const Points points{source, source + Point(1e-3, 0), source + Point(1e-3, -1e-3), away};
      const auto ours = found.fields(points)[wave], theirs = expected.fields(points)[wave];
      for (std::size_t i = 0; i < points.size(); ++i)
        EXPECT_LT(std::abs(ours[i].scattered - theirs[i].scattered),
                  10 * tolerance * std::max(std::abs(theirs[i].total), 0.1))
            << wave << " at " << i;
      EXPECT_LT(
          relative_error(found.far_field({40, -100})[wave], expected.far_field({40, -100})[wave]),
          10 * tolerance)
          << wave;
      EXPECT_NEAR(found.purcell_factor()[wave].value_or(0),
                  expected.purcell_factor()[wave].value_or(1), 100 * tolerance)
          << wave;
      EXPECT_NEAR(found.power()[wave].extinction / expected.power()[wave].extinction, 1,
                  100 * tolerance)
          << wave;
    }
  }
}

TEST(SourcesOnSides, HaveNoScatteredFieldAtTheirOwnPlaceIfThatIsInfinite) {
  const ScatteringSolution solution = solve(Medium(6), {hard(Shape::circle({0, 0}, 0.2))},
                                            {IncidentWave::point_source({0, 0.2})}, 1e-6);
  EXPECT_TRUE(std::isnan(scattered(solution, {{0, 0.2}})[0].real()));
}

} // namespace
} // namespace layerwave::test
