#include "samples/sums.h"

#include <gtest/gtest.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

namespace layerwave::samples {
namespace {

/// The error over the tolerance, with dipoles and gradients.
double miss(const Medium &medium, const Points &sources, const Points &targets,
            double tolerance = 1e-9) {
  Random random(5);
  const Data strengths = random_strengths(sources.size(), true, random);
  return DirectSum(medium, sources, targets, strengths, 16)
             .error_of(fast_sum(medium, sources, targets, strengths, {tolerance, true, true})) /
         tolerance;
}

double relative_difference(std::span<const Complex> a, std::span<const Complex> b) {
  double difference = 0, size = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    difference += std::norm(a[i] - b[i]);
    size += std::norm(a[i]);
  }
  return std::sqrt(difference / size);
}

const Medium &ground = media().at("ground"), &slab = media().at("slab");

TEST(Fmm, MeetsEveryTolerance) {
  Random random(1);
  const Points points = cloud(ground, 6000, random);
  for (const bool derivatives : {false, true}) {
    const Data strengths = random_strengths(points.size(), derivatives, random);
    const DirectSum direct(ground, points, points, strengths, 20);
    for (int digits = 3; digits <= 12; ++digits) {
      const double tolerance = std::pow(10., -digits);
      EXPECT_LT(direct.error_of(fast_sum(ground, points, points, strengths,
                                         {tolerance, derivatives, derivatives})),
                tolerance);
    }
  }
}

TEST(Fmm, ServesEveryKindOfMedium) {
  Random random(2);
  for (const auto &[name, medium] : media())
    for (const Points &points : {cloud(medium, 2500, random), hugging(medium, 800, random)})
      EXPECT_LT(miss(medium, points, points), 1) << name;
}

TEST(Fmm, SeesABranchPointCloseToTheOrigin) {
  Random random(8);
  for (const double k : {1e-6, 1e-5, 1e-4}) {
    const Medium medium({{k}, {3 * k, 0.1}}, {0});
    const Points points = cloud(medium, 500, random);
    for (const double tolerance : {1e-6, 1e-7, 1e-8})
      EXPECT_LT(miss(medium, points, points, tolerance), 1) << k << ", " << tolerance;
  }
}

// Across the points' distances, a contour past the conductor's wavenumber would be refused as too
// long.
TEST(Fmm, LeavesOutTheShortWavesOfAGoodConductor) {
  Random random(9);
  const Medium medium({{3}, {Complex(1e7, 1e7)}}, {0});
  Points points;
  for (int i = 0; i < 12; ++i)
    points.push_back(internal::locate(medium, 0.1 * i, 0.02 + 0.01 * random.uniform(0, 1)));
  EXPECT_LT(miss(medium, points, points, 1e-6), 1);
}

TEST(Fmm, SpansAMillionthOfAWavelengthAndFiveHundred) {
  Random random(3);
  const Points tiny = cloud(slab, 2000, random, {0, 2e-6, -1e-6, 1e-6}), line = ripple(slab, 500);
  EXPECT_LT(miss(slab, tiny, tiny), 1);
  EXPECT_LT(miss(slab, line, line), 1);
  const Points wide = cloud(slab, 4000, random, {0, 400, -200, 200});
  EXPECT_LT(miss(slab, wide, wide), 1);
}

// Over many levels of the tree, such points stay in one box or two.
TEST(Fmm, JoinsSmallBodiesThatAreFarApart) {
  Random random(10);
  for (const Medium &medium : {slab, media().at("surface_wave")})
    for (const double y : {-0.5, 300.}) {
      Points body = cloud(medium, 300, random, {41, 44, y - 1, y + 1});
      std::ranges::copy(cloud(medium, 300, random, {81, 82, y, y + 1}), std::back_inserter(body));
      const Points other = cloud(medium, 300, random, {-170, -168, 0.5, 3}),
                   probes = cloud(medium, 4, random, {-200, 100, 0, 20});
      EXPECT_LT(miss(medium, body, probes), 1) << y;
      EXPECT_LT(miss(medium, probes, body), 1) << y;
      EXPECT_LT(miss(medium, other, body), 1) << y;
    }
}

TEST(Fmm, TakesDegeneratePoints) {
  Random random(4);
  const Points grid = lattice(slab, 33, {-2, 2, -2, 2}), few = cloud(slab, 3, random),
               along = cloud(slab, 1000, random, {-3, 3, 0, 0}),
               across = cloud(slab, 1000, random, {1, 1, -3, 2});
  Points repeated = grid;
  repeated.insert(repeated.end(), 500, grid[40]);
  for (const Points &points : {grid, along, across, repeated, Points{few[0]}, Points(9, along[0])})
    EXPECT_LT(miss(slab, points, points), 1) << points.size();
  EXPECT_LT(miss(slab, few, grid), 1);
  EXPECT_LT(miss(slab, grid, few), 1);
  EXPECT_LT(miss(slab, along, grid), 1);
  EXPECT_TRUE(fast_sum(slab, few, {}, random_strengths(3, false, random), {}).scalars.empty());
  EXPECT_EQ(fast_sum(slab, {}, few, {}, {}).scalars, std::vector<Complex>(3));
}

TEST(Fmm, KeepsItsDigitsWhereTheSumFades) {
  const Medium &medium = media().at("absorber");
  Random random(6);
  const Points above = cloud(medium, 1500, random, {-3, 3, 0.1, 2});
  EXPECT_LT(miss(medium, above, cloud(medium, 1500, random, {-3, 3, -2, -1.5}), 1e-6), 1);
  EXPECT_THROW(miss(medium, above, cloud(medium, 1500, random, {-3, 3, -5, -3.1}), 1e-12),
               AccuracyError);
}

TEST(Fmm, SeveralSetsEqualSeparateSums) {
  Random random(7);
  const Points points = cloud(ground, 3000, random);
  const std::size_t n = points.size(), n_sets = 11;
  const Data all = random_strengths(n_sets * n, true, random);
  internal::CheckedSum sum(ground, points, points, {1e-9, true, true});
  Data together, alone;
  sum.apply(all.scalars, all.vectors, together.scalars, together.vectors);
  for (std::size_t set = 0; set < n_sets; ++set) {
    sum.apply(std::span(all.scalars).subspan(set * n, n),
              std::span(all.vectors).subspan(set * n, n), alone.scalars, alone.vectors);
    EXPECT_LT(relative_difference(alone.scalars, std::span(together.scalars).subspan(set * n, n)),
              1e-13);
    EXPECT_LT(relative_difference({alone.vectors[0].data(), 2 * n},
                                  {together.vectors[set * n].data(), 2 * n}),
              1e-13);
  }
}

TEST(Fmm, DoesNotDependOnTheThreads) {
  Random random(8);
  const Points points = cloud(ground, 20000, random);
  const Data strengths = random_strengths(points.size(), false, random);
  const tbb::global_control control(tbb::global_control::max_allowed_parallelism, 4);
  const auto sum_with = [&](int n_threads) {
    return tbb::task_arena(n_threads).execute(
        [&] { return fast_sum(ground, points, points, strengths, {1e-4}).scalars; });
  };
  EXPECT_LT(relative_difference(sum_with(1), sum_with(4)), 1e-14);
}

TEST(Fmm, RefusesListsThatDoNotMatch) {
  Random random(9);
  const Points points = cloud(ground, 10, random);
  EXPECT_THROW(fast_sum(ground, points, points, random_strengths(9, false, random), {}),
               InputError);
  EXPECT_THROW(fast_sum(ground, points, points, random_strengths(10, true, random), {}),
               InputError);
  EXPECT_THROW(fast_sum(ground, points, points, {std::vector<Complex>(10, std::nan("")), {}}, {}),
               InputError);
  const Points apart{place(slab, 0, 1), place(slab, 1e9, 1)};
  EXPECT_THROW(fast_sum(slab, apart, apart, random_strengths(2, false, random), {}), InputError);
}

} // namespace
} // namespace layerwave::samples
