// The periodic Green's function, its sums and its operators.
#include "bem/line_meshes.h"
#include "io/refusal.h"
#include "kernel/periodic_kernel.h"
#include "scattering/scenes.h"
#include "sommerfeld/order_sum.h"

#include <layerwave/boundary.h>
#include <layerwave/fmm.h>
#include <layerwave/green_function.h>

#include <deal.II/fe/mapping_q.h>

namespace layerwave::test {
namespace {

TEST(PeriodicGreenFunction, IsItsSeriesOfOrders) {
  const Material upper{5, 1}, lower{8, 0.4};
  for (const double period : {0.013, 0.9, 70.}) {
    const Periodicity cells{period, 1.7};
    const GreenFunction green(Medium({upper, lower}, {0}), cells, 1e-11);
    const double h = std::min(period, 1.);
    const Point source(0.2 * period, 0.1 * h), target(-3.45 * period, -0.3 * h);
    Complex value = 0, slope = 0;
    for (int n = -2000; n <= 2000; ++n) {
      const double lambda = 1.7 + 2 * pi * n / period;
      const Complex above = -1i * std::sqrt(Complex(25 - lambda * lambda)),
                    below = -1i * std::sqrt(Complex(64 - lambda * lambda));
      const Complex term =
          std::exp(1i * lambda * (target[0] - source[0]) - above * source[1] + below * target[1]) /
          (period * (above + 0.4 * below));
      value += term;
      slope -= below * above * term;
    }
    EXPECT_LT(std::abs(green.value(target, source) / value - 1.), 1e-10) << period;
    EXPECT_LT(std::abs(green.derivatives(target, source).mixed[1][1] / slope - 1.), 1e-9) << period;
  }
}

TEST(PeriodicGreenFunction, IsTheSumOverItsCellsInALossyGuide) {
  const Medium medium({{2. + 0.5i}, {5. + 0.6i, 0.3}}, {0}, Wall{Wall::impedance, -1, 2});
  const GreenFunction single(medium, 1e-12), green(medium, {1.3, -0.8}, 1e-11);
  for (const Point &target : {Point(0.1, 0), Point(2.9, -0.4), Point(0.4, -0.4)}) {
    Complex sum = 0;
    for (int m = -60; m <= 60; ++m)
      sum += std::polar(1., -0.8 * 1.3 * m) * single.value(target, {0.4 + 1.3 * m, -0.4});
    EXPECT_LT(std::abs(green.value(target, {0.4, -0.4}) - sum), 1e-11);
  }
}

TEST(FarCells, AsARoughMatrixAreTheirSum) {
  const Medium medium({{2. + 0.5i}, {5. + 0.6i, 0.3}}, {0});
  const auto single = internal::make_kernel(medium, 1e-9);
  const std::vector<internal::Sensor> sensors{{{0.1, 0.7, 0}, 1},     {{0.1, 0.7, 0}, 0, 0.3i},
                                              {{-0.5, 0, 0}, 0, 0.2}, {{0.6, 0, 1}, 0, 0.1 - 0.2i},
                                              {{0.2, -0.4, 1}, 1},    {{-0.5, -0.4, 1}, 0, -0.2}};
  for (const double period : {1.3, 1.6}) {
    const auto periodic = internal::make_periodic_kernel(medium, {period, -0.8}, 1e-9, 1e-9);
    const auto near = periodic->near_cells({-0.5, 0.6, -0.4, 0.7});
    EXPECT_EQ(near.last, period < 1.5 ? 1 : 0);
    internal::Dense rest = periodic->rough_far_cells(sensors, near);
    ASSERT_EQ(rest.n_rows(), sensors.size());
    EXPECT_GT(rest.largest(), 1e-2);
    for (int cell = -40; cell <= 40; ++cell) {
      std::vector<internal::Sensor> repeats = sensors;
      for (internal::Sensor &sensor : repeats)
        sensor.point.x += period * cell;
      const internal::Dense values = single->values(sensors, repeats);
      for (std::size_t j = 0; j < sensors.size() && std::abs(cell) > near.last; ++j)
        for (std::size_t i = 0; i < sensors.size(); ++i)
          rest(i, j) -= std::polar(1., -0.8 * period * cell) * values(i, j) /
                        medium.material(sensors[j].point.layer).flux_weight;
    }
    EXPECT_LT(rest.largest(), 1e-4) << period;

    for (const internal::LayeredPoint too_far : {internal::LayeredPoint{2.2, 0.7}, {0.1, 500}})
      EXPECT_EQ(periodic->rough_far_cells(std::vector{sensors[0], {too_far, 1}}, near).n_rows(), 0);
  }
}

TEST(OrderSum, GivesTheKernelsValuesAboveAndBelowTheSources) {
  using internal::ComplexVector, internal::LayeredPoint;
  samples::Random random(5);
  // In the second medium the order -1 grazes, and has a sheet between the sources and a target.
  for (const Medium &medium :
       {Medium({{3}, {7, 0.3}, {1. + 9i, -0.1 - 0.01i}}, {0, -0.5}), Medium(2 * pi - 1.1)}) {
    const internal::Lattice lattice{1, 1, 1.1};
    const internal::FarCells::Slab slab{-0.6, 0.2};
    const auto kernel = std::make_shared<internal::PeriodicKernel>(
        internal::make_kernel(medium, 1e-10), lattice, slab, 1e-10);
    EXPECT_EQ(kernel->withheld_orders().size(), medium.n_layers() == 1 ? 1 : 0);
    std::vector<LayeredPoint> sources, targets;
    std::vector<Complex> charges;
    std::vector<ComplexVector> dipoles;
    for (int j = 0; j < 10; ++j) {
      sources.push_back(internal::locate(medium, random.uniform(-0.5, 0.5), -0.6 + 0.08 * j));
      charges.push_back(random.complex());
      dipoles.push_back({0.1 * random.complex(), 0.1 * random.complex()});
    }
    for (const double y : {0.25, -0.7, 2., -1.1})
      targets.push_back(internal::locate(medium, random.uniform(-1.2, 1.2), y));
    const internal::FarCells cells(std::make_shared<internal::Contour>(medium, 1e-10), lattice,
                                   slab, 1e-10);
    const auto sum = internal::OrderSum::if_faster(cells, medium, sources, targets);
    ASSERT_TRUE(sum.has_value());
    EXPECT_FALSE(internal::OrderSum::if_faster(cells, medium, sources, sources).has_value());
    std::vector<Complex> values(targets.size());
    std::vector<ComplexVector> gradients(targets.size());
    if (sum)
      (*sum)(1, charges, dipoles, values, gradients);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      for (std::size_t j = 0; j < sources.size(); ++j) {
        const internal::KernelValue g =
            kernel->value(targets[i], sources[j], internal::Derivatives::mixed, {true, true});
        const auto sent = [&](Complex plain, const ComplexVector &slopes) {
          return charges[j] * plain + dipoles[j][0] * slopes[0] + dipoles[j][1] * slopes[1];
        };
        values[i] -= sent(g.value, g.source_gradient);
        for (const unsigned int axis : {0, 1})
          gradients[i][axis] -= sent(g.target_gradient[axis], g.mixed[axis]);
      }
      EXPECT_LT(std::abs(values[i]), 1e-10) << i;
      EXPECT_LT(std::abs(gradients[i][0]) + std::abs(gradients[i][1]), 1e-9) << i;
    }
  }
}

TEST(PeriodicGreenFunction, IsRefusedWhereItDoesNotExist) {
  const Medium free(2 * pi), slab({{1}, {2}, {1}}, {0, -1});
  EXPECT_TRUE(io::is_refused(
      [&] {
        GreenFunction(free, {1, 0}, 1e-9);
      },
      {"does not exist", "Wood"}));
  const Fmm::AdditionalData data{
      .periodicity = Periodicity{1, find_modes(slab)[0].propagation_constant().real()}};
  EXPECT_TRUE(io::is_refused(
      [&] {
        Fmm(slab, {{0, 0}}, {{0, 1}}, data);
      },
      {"does not exist", "guided mode"}));
  EXPECT_THROW(GreenFunction(free, {1 + 1e-11, 0}, 1e-9), AccuracyError);
}

TEST(PeriodicFmm, SumsWhatTheGreenFunctionGives) {
  const Medium medium({{3}, {7, 0.3}, {4, 0.6}}, {0, -0.5});
  samples::Random random(4);
  // A thin strip of points is sampled at few heights, and a narrow one has one near cell. A long
  // one has proxy waves.
  for (const std::array<double, 3> &cell : {std::array{0.05, 0.05, 5.},
                                            {1, 1, 5},
                                            {30, 1, 5},
                                            {1, 0.1, 5},
                                            {1, 1e-3, 5},
                                            {1, 1e-6, 5},
                                            {1, 0, 5},
                                            {0.05, 0.05, 0.7},
                                            {1, 1, 0.7},
                                            {30, 1, 0.7},
                                            {1, 2, 0.3},
                                            {30, 1, 0.01},
                                            {200, 0.5, 1},
                                            {1, 1, 0},
                                            {1, 0, 0.7}}) {
    const double period = cell[0], height = cell[1], width = cell[2];
    const Periodicity cells{period, 1.1};
    const auto cloud = [&](std::size_t n) {
      Points points(n);
      for (Point &point : points)
        point = {period * width * random.uniform(-0.4, 0.6), height * random.uniform(-1.5, 1)};
      return points;
    };
    const Points sources = cloud(40), targets = cloud(4);
    Fmm::Strengths strengths;
    for (std::size_t j = 0; j < sources.size(); ++j) {
      strengths.charges.push_back(random.complex());
      strengths.dipoles.emplace_back(
          dealii::Tensor<1, 2, Complex>({random.complex(), random.complex()}) * 0.1);
    }
    Fmm::Field field;
    Fmm(medium, sources, targets, {1e-9, true, true, cells}).apply(field, strengths);
    const GreenFunction green(medium, cells, 1e-11);
    Values values(targets.size()), slopes(2 * targets.size()), got;
    for (std::size_t i = 0; i < targets.size(); ++i) {
      for (std::size_t j = 0; j < sources.size(); ++j) {
        const GreenFunction::Derivatives g = green.derivatives(targets[i], sources[j]);
        values[i] += strengths.charges[j] * g.value + g.source_gradient * strengths.dipoles[j];
        for (const unsigned int axis : {0, 1})
          slopes[2 * i + axis] +=
              strengths.charges[j] * g.target_gradient[axis] + g.mixed[axis] * strengths.dipoles[j];
      }
      got.insert(got.end(), {field.gradients[i][0], field.gradients[i][1]});
    }
    EXPECT_LT(relative_error(field.values, values), 1e-9)
        << period << " " << height << " " << width;
    EXPECT_LT(relative_error(got, slopes), 1e-9) << period << " " << height << " " << width;
  }
}

// On a line across the period each order is an eigenfunction: of S with 1/2γ, and of T with -γ/2.
TEST(PeriodicOperators, HaveTheOrdersAsEigenfunctions) {
  std::vector<Points> lines(1);
  for (unsigned int i = 0; i <= 8; ++i)
    lines[0].emplace_back(i / 4., 0.3);
  const Boundary boundary(Medium(4), make_loops(lines, false), dealii::MappingQ<1, 2>(1));
  const Periodicity periodicity{2, 0.7};
  const LayerOperator single(boundary, {.single_layer = 1}, periodicity, 1e-9),
      hyper(boundary, {.hypersingular = 1}, periodicity, 1e-8);
  for (const double lambda : {0.7, 0.7 - 2 * pi}) {
    const Complex gamma = -1i * std::sqrt(Complex(16 - lambda * lambda));
    dealii::Vector<Complex> order(boundary.n_nodes()), reverse = order, product = order;
    for (std::size_t i = 0; i < order.size(); ++i)
      reverse[i] = std::conj(order[i] = std::polar(1., lambda * boundary.points()[i][0])) *
                   boundary.weights()[i];
    single.vmult(product, order);
    product.add(-0.5 / gamma, order);
    EXPECT_LT(product.linfty_norm(), 1e-9);
    hyper.vmult(product, order);
    product.add(gamma / 2., order);
    EXPECT_LT(product.linfty_norm(), 1e-7);
    single.Tvmult(product, reverse);
    product.add(-0.5 / gamma, reverse);
    EXPECT_LT(product.linfty_norm(), 1e-10);
  }
  EXPECT_TRUE(io::is_refused(
      [&] {
        LayerOperator(boundary, {.single_layer = 1}, {2, 4}, 1e-9);
      },
      {"Wood"}));
}

} // namespace
} // namespace layerwave::test
