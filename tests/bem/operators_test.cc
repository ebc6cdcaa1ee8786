// One file, since each that includes deal.II is slow to compile. The suite Shared also runs on
// several ranks.
#include "io/refusal.h"
#include "line_meshes.h"

#include <layerwave/boundary.h>
#include <layerwave/green_function.h>
#include <layerwave/solver.h>
#include <layerwave/trace_transfer.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_manifold.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/precondition.h>

#include <numeric>
#include <random>

namespace layerwave::test {
namespace {

using namespace std::complex_literals;
using dealii::numbers::PI;
using io::is_refused;
using Density = Boundary::VectorType;
using Mapping = dealii::MappingManifold<1, 2>;

Medium ground() {
  return {{{3., 1.}, {5. + 0.2i, 0.4}, {4., 0.7}}, {0., -3.}};
}

template <typename Function>
Density sample(const Boundary &boundary, const Function &function) {
  Density density;
  boundary.initialize_vector(density);
  for (std::size_t i = 0; i < boundary.points().size(); ++i)
    density.local_element(i) = function(boundary.points()[i], boundary.normals()[i]);
  return density;
}

template <typename Operator>
Density times(const Operator &matrix, const Density &density) {
  Density product = density;
  matrix.vmult(product, density);
  return product;
}

double difference(Density vector, const Density &reference) {
  vector -= reference;
  return vector.l2_norm() / reference.l2_norm();
}

/// The field u of a source inside the boundary is Du - S ∂u/∂n outside it. This checks that, and
/// the limits of its value and its normal derivative.
void expect_greens_identity(const Medium &medium, const dealii::Triangulation<1, 2> &mesh,
                            const Point &source, double tolerance) {
  const Boundary boundary(medium, mesh, Mapping(), MPI_COMM_WORLD);
  const GreenFunction green(medium, 1e-12);
  // A node on an interface takes the side that its normal points to.
  const auto field = [&](const Point &x, const auto &n) {
    return green.derivatives(x + 1e-200 * n, source);
  };
  const Density u = sample(boundary, [&](auto x, auto n) { return field(x, n).value; });
  const Density q =
      sample(boundary, [&](auto x, auto n) { return field(x, n).target_gradient * n; });
  const auto apply = [&](const LayerOperator::Coefficients &factors, const Density &density) {
    return times(LayerOperator(boundary, factors, tolerance), density);
  };
  EXPECT_LT(
      difference(apply({.identity = -0.5, .double_layer = 1}, u), apply({.single_layer = 1}, q)),
      tolerance);

  Density miss = apply({.hypersingular = 1}, u);
  miss -= apply({.identity = 0.5, .adjoint = 1}, q);
  const double length = dealii::Utilities::MPI::sum(
      std::reduce(boundary.weights().begin(), boundary.weights().end()), MPI_COMM_WORLD);
  EXPECT_LT(miss.l2_norm(), tolerance * u.l2_norm() * mesh.n_active_cells() / length);

  const Point vertex = mesh.get_vertices()[1];
  std::vector<Point> points{{4, 1}, {-3, -4}, source};
  for (const double gap : {1e-2, 1e-6, 1e-10})
    points.push_back(vertex + gap * (vertex - source));
  Density sigma = q;
  sigma *= -1;
  const Potential::Field found = Potential(boundary, tolerance).evaluate(points, sigma, u, true);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto exact =
        points[i] == source ? GreenFunction::Derivatives{} : green.derivatives(points[i], source);
    EXPECT_LT(std::abs(found.values[i] - exact.value), tolerance * u.linfty_norm()) << points[i];
    // Nearer to a vertex, the density's jump by rounding shows in the gradient.
    if (points[i].distance(vertex) > 1e-3) {
      EXPECT_LT((found.gradients[i] - exact.target_gradient).norm(), tolerance * q.linfty_norm())
          << points[i];
    }
  }
}

TEST(GreensIdentity, HoldsInFreeSpaceAtEveryToleranceAndEitherWayRound) {
  for (const double tolerance : {1e-3, 1e-6, 1e-9, 1e-11})
    for (const int sense : {1, -1}) {
      SCOPED_TRACE(testing::Message() << tolerance << ", sense " << sense);
      expect_greens_identity(Medium(6.), make_trefoils({{{0, 0}, 1}}, 24, sense), {0.1, 0.2},
                             tolerance);
    }
}

TEST(GreensIdentity, HoldsNearAnInterface) {
  double lowest = 0;
  for (int i = 0; i < 100000; ++i)
    lowest = std::min(lowest, Trefoil({0, 0}, 1).at(-PI * i / 100000)[1]);
  for (const double gap : {0.1, 1e-4}) {
    SCOPED_TRACE(gap);
    const Point center(0, gap - lowest);
    expect_greens_identity(ground(), make_trefoils({{center, 1}}, 36), center, 1e-9);
  }
}

TEST(GreensIdentity, HoldsAcrossAnInterface) {
  expect_greens_identity(ground(), make_trefoils({{{0, 0}, 1}}, 24), {0.1, 0.2}, 1e-9);
}

TEST(GreensIdentity, HoldsWithASideAlongAnInterface) {
  for (const double height : {1, -1}) {
    SCOPED_TRACE(height);
    auto mesh = make_loops({{{0, 0}, {1, height}, {2, 0}}});
    mesh.refine_global(3);
    expect_greens_identity(ground(), mesh, {1, 0.4 * height}, 1e-9);
  }
}

TEST(Shared, GreensIdentityHoldsOnTwoCurvesInTwoLayers) {
  expect_greens_identity(ground(), make_trefoils({{{0, -1.3}, 1}, {{2, 0.8}, 0.5}}, 24), {0, -1.2},
                         1e-9);
}

/// A row of the matrices of S, K, K' and T, from GreenFunction and Gauss rules on intervals that
/// shrink toward the target. T lacks the target's own cell.
class DenseRow {
public:
  DenseRow(const GreenFunction &green_function, const std::vector<Trefoil> &curves, int n_cells,
           const Point &target, const dealii::Tensor<1, 2> &normal, std::size_t node)
      : green(green_function), x(target), n(normal), step(2 * PI / n_cells) {
    for (const Trefoil &curve : curves)
      for (int cell = 0; cell < n_cells; ++cell) {
        const bool is_own = entries.size() / 16 == node / 16;
        entries.resize(entries.size() + 16);
        if (!is_own) {
          subdivide(curve, cell, 0, 1);
          continue;
        }
        // The kernels of K and K' are smooth enough for one short interval, and would lose their
        // digits to cancellation on shorter ones; that of S needs those.
        const double s = gauss().point(node % 16)[0];
        for (const double end : {0., 1.}) {
          double reach = end - s;
          for (; std::abs(reach) > 0.02; reach /= 2)
            add(curve, cell, s + reach / 2, s + reach, {0, 1, 2});
          add(curve, cell, s, s + reach, {1, 2});
          for (; std::abs(reach) > 1e-13; reach /= 2)
            add(curve, cell, s + reach / 2, s + reach, {0});
        }
      }
  }

  /// [column][operator]
  std::vector<std::array<Complex, 4>> entries;

private:
  static const dealii::QGauss<1> &gauss() {
    static const dealii::QGauss<1> rule(16);
    return rule;
  }

  void subdivide(const Trefoil &curve, int cell, double from, double to) {
    const double middle = (from + to) / 2;
    const auto at = [&](double s) { return curve.at(step * (cell + s)); };
    if (x.distance(at(middle)) > 1.5 * at(from).distance(at(to)))
      return add(curve, cell, from, to, {0, 1, 2, 3});
    subdivide(curve, cell, from, middle);
    subdivide(curve, cell, middle, to);
  }

  void add(const Trefoil &curve, int cell, double from, double to,
           std::initializer_list<int> operators) {
    static const auto basis =
        dealii::Polynomials::generate_complete_Lagrange_basis(gauss().get_points());
    for (unsigned int p = 0; p < 16; ++p) {
      const double s = from + (to - from) * gauss().point(p)[0], angle = step * (cell + s);
      const auto m = curve.scaled_normal(angle) * step * std::abs(to - from) * gauss().weight(p);
      const auto g = green.derivatives(x, curve.at(angle));
      const std::array<Complex, 4> kernels{g.value * m.norm(), g.source_gradient * m,
                                           g.target_gradient * n * m.norm(), n * g.mixed * m};
      for (unsigned int j = 0; j < 16; ++j)
        for (const int o : operators)
          entries[entries.size() - 16 + j][o] += kernels[o] * basis[j].value(s);
    }
  }

  const GreenFunction &green;
  Point x;
  dealii::Tensor<1, 2> n;
  double step;
};

TEST(LayerOperator, MultipliesAsADenseMatrixDoes) {
  const std::vector<Trefoil> curves{{{0, -1.5}, 0.8}, {{3, 1}, 0.6}, {{-6, -4}, 0.5}};
  constexpr int n_cells = 24;
  const Boundary boundary(ground(), make_trefoils(curves, n_cells), Mapping());
  const std::size_t n = boundary.n_nodes();

  // A wave whose amplitude jumps from cell to cell; for T, zero on the cells of the rows checked.
  std::mt19937 engine(1);
  std::normal_distribution<double> draw;
  std::array<dealii::Vector<Complex>, 4> densities, products;
  std::array<double, 4> misses{}, sizes{};
  const std::array<LayerOperator::Coefficients, 4> factors{
      {{.single_layer = 1}, {.double_layer = 1}, {.adjoint = 1}, {.hypersingular = 1}}};
  for (int o = 0; o < 4; ++o) {
    densities[o].reinit(n);
    products[o].reinit(n);
    for (std::size_t cell = 0; cell < n / 16; ++cell) {
      const Complex amplitude(draw(engine), draw(engine));
      for (std::size_t j = 16 * cell; j < 16 * (cell + 1) && (o < 3 || cell % 2 == 1); ++j)
        densities[o][j] = amplitude * std::exp(3i * boundary.points()[j][0]);
    }
    LayerOperator(boundary, factors[o], 1e-9).vmult(products[o], densities[o]);
  }

  const GreenFunction green(ground(), 1e-12);
  for (std::size_t i = 0; i < n; i += 7) {
    const DenseRow row(green, curves, n_cells, boundary.points()[i], boundary.normals()[i], i);
    for (int o = 0; o < (i / 16 % 2 == 0 ? 4 : 3); ++o) {
      Complex sum = 0;
      for (std::size_t j = 0; j < n; ++j)
        sum += row.entries[j][o] * densities[o][j];
      misses[o] += std::norm(products[o][i] - sum);
      sizes[o] += std::norm(sum);
    }
  }
  for (int o = 0; o < 4; ++o)
    EXPECT_LT(std::sqrt(misses[o] / sizes[o]), 1e-9) << "operator " << o;
}

TEST(Shared, OperatorsCombineInExpressionsAndSolve) {
  const Point source(0, -1.2);
  const Boundary boundary(ground(), make_trefoils({{{0, -1.3}, 1}, {{2, 0.8}, 0.5}}, 24), Mapping(),
                          MPI_COMM_WORLD);
  const LayerOperator single(boundary, {.single_layer = 1}), dual(boundary, {.double_layer = 1}),
      adjoint(boundary, {.adjoint = 1}), hypersingular(boundary, {.hypersingular = 1});
  const auto S = dealii::linear_operator<Density>(single),
             K = dealii::linear_operator<Density>(dual),
             Kt = dealii::linear_operator<Density>(adjoint),
             T = dealii::linear_operator<Density>(hypersingular);
  const auto I = dealii::identity_operator(S);
  const GreenFunction green(ground(), 1e-12);
  const Density u = sample(boundary, [&](auto x, auto) { return green.value(x, source); });

  // Calderón's identity, and a combination that takes two FMMs.
  EXPECT_LT(difference(times(S * T, u), times(K * K - Complex(0.25) * I, u)), 1e-8);
  EXPECT_EQ(times(Complex(0) * S * K, u).l2_norm(), 0);
  const LayerOperator all(boundary, {1, 2i, 3, 4i, 0.1});
  const Density product = times(all, u);
  EXPECT_LT(difference(product, times(I + 2i * S + Complex(3) * K + 4i * Kt + Complex(0.1) * T, u)),
            1e-9);

  const Density v = sample(boundary, [](auto x, auto) { return std::exp(1i * x[0] + 0.3 * x[1]); });
  std::vector<Density> both;
  all.vmult(both, {v, u});
  EXPECT_LT(difference(both.at(1), product), 1e-13);

  // vᵀ(Au) = (Aᵀv)ᵀu, for a v that holds the weights.
  Density weighted = v, conjugate = u;
  for (std::size_t i = 0; i < boundary.weights().size(); ++i)
    weighted.local_element(i) *= boundary.weights()[i];
  const auto bilinear = [&](const Density &a, const Density &b) {
    std::transform(b.begin(), b.end(), conjugate.begin(), [](Complex z) { return std::conj(z); });
    return a * conjugate;
  };
  const auto transposed = dealii::transpose_operator(dealii::linear_operator<Density>(all));
  EXPECT_LT(std::abs(bilinear(times(transposed, weighted), u) / bilinear(weighted, product) - 1.),
            1e-8);

  dealii::ReductionControl control(100, 0, 1e-9);
  Density mu;
  boundary.initialize_vector(mu);
  SolverBelos(control).solve(Complex(0.5) * I + K - 5i * S, mu, u, dealii::PreconditionIdentity());
  Density sigma = mu;
  sigma *= -5i;
  const Point target(-2, 2);
  EXPECT_LT(std::abs(Potential(boundary).evaluate({target}, sigma, mu).values[0] /
                         green.value(target, source) -
                     1.),
            1e-8);
}

TEST(Shared, NodesAreThoseOfTheCellsAndARankMayHaveNone) {
  const Trefoil curve({0, 0}, 1);
  const Boundary boundary(Medium(1.), make_trefoils({curve}, 12, -1), Mapping(), MPI_COMM_WORLD);
  const Density x = sample(boundary, [](auto point, auto) { return Complex(point[0], point[1]); });
  const Density n = sample(boundary, [](auto, auto v) { return Complex(v[0], v[1]); });
  const dealii::QGauss<1> gauss(16);
  for (unsigned int cell = 0; cell < 12; ++cell)
    for (unsigned int j = 0; j < 16; ++j)
      if (const std::size_t i = boundary.first_node(cell) + j; x.in_local_range(i)) {
        const double angle = -2 * PI * (cell + gauss.point(j)[0]) / 12;
        const auto normal = curve.scaled_normal(angle) / curve.scaled_normal(angle).norm();
        EXPECT_LT(std::abs(x[i] - Complex(curve.at(angle)[0], curve.at(angle)[1])), 1e-14);
        EXPECT_LT(std::abs(n[i] - Complex(normal[0], normal[1])), 1e-11);
      }

  // Two half circles, on which a constant is an eigenfunction of S.
  dealii::Triangulation<1, 2> halves = make_loops({{{1, 0}, {-1, 0}}});
  struct Arcs : dealii::FlatManifold<1, 2> {
    std::unique_ptr<dealii::Manifold<1, 2>> clone() const override {
      return std::make_unique<Arcs>();
    }
    Point get_new_point(const dealii::ArrayView<const Point> &ends,
                        const dealii::ArrayView<const double> &weights) const override {
      return ends[0][0] * Point(std::cos(PI * weights[1]), std::sin(PI * weights[1]));
    }
  };
  halves.set_manifold(0, Arcs());
  const Boundary circle(Medium(1.), halves, Mapping(), MPI_COMM_WORLD);
  const double j0 = std::cyl_bessel_j(0, 1.);
  const Complex eigenvalue = 0.5i * PI * j0 * Complex(j0, std::cyl_neumann(0, 1.));
  EXPECT_LT(difference(times(LayerOperator(circle, {.single_layer = 1}, 1e-6),
                             sample(circle, [](auto, auto) { return 1.; })),
                       sample(circle, [&](auto, auto) { return eigenvalue; })),
            1e-6);
}

TEST(Boundary, RefusesAMeshWithItsFault) {
  const auto make = [](const std::vector<std::vector<Point>> &loops,
                       const Medium &medium = ground(), bool closed = true) {
    return [=] { return Boundary(medium, make_loops(loops, closed), Mapping()); };
  };
  const std::vector<Point> triangle{{0, 1}, {1, 1}, {0, 2}};
  EXPECT_TRUE(is_refused(make({{{0, 1}, {1, 2}, {1, 1}, {0, 2.5}}}, ground(), false), {"crosses"}));
  EXPECT_TRUE(is_refused(make({{{0, 1}, {1, 2}, {1, 1}, {0, 2.5}}}), {"crosses"}));
  EXPECT_TRUE(is_refused(make({triangle, {{0.2, 1.2}, {2, 1.2}, {2, 2}}}), {"crosses"}));
  EXPECT_TRUE(is_refused(make({{{0, -1}, {1, 1}, {0, 1}}}), {"put a vertex there"}));
  EXPECT_TRUE(is_refused(make({triangle}, Medium(30.)), {"three wavelengths"}));
  EXPECT_TRUE(is_refused(make({triangle}, Medium({{1.}}, {}, Wall{Wall::neumann, 1})), {"wall"}));
  EXPECT_TRUE(is_refused(
      [] { return Boundary(ground(), dealii::Triangulation<1, 2>(), Mapping()); }, {"no cells"}));
}

TEST(LayerOperator, IsRightOnACoarseMeshOrSaysSo) {
  const auto make = [](int n) {
    return Boundary(Medium(1.), make_trefoils({{{0, 0}, 1}}, n), Mapping());
  };
  const auto ones = [](const Boundary &on) { return sample(on, [](auto, auto) { return 1.; }); };
  const Boundary fine = make(96);
  int n_refused = 0;
  for (const int n : {3, 4, 5, 6, 8, 12}) {
    const Boundary coarse = make(n);
    // Just outside, since two meshes agree on the curve only to rounding.
    std::vector<Point> points = coarse.points();
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] += 1e-12 * coarse.normals()[i];
    Density exact = ones(coarse);
    std::ranges::copy(Potential(fine, 1e-12).evaluate(points, ones(fine), ones(fine)).values,
                      exact.begin());
    for (const double tolerance : {1e-3, 1e-5, 1e-7, 1e-9, 1e-11})
      try {
        EXPECT_LT(
            difference(times(LayerOperator(coarse, {0.5, 1, 1}, tolerance), ones(coarse)), exact),
            tolerance)
            << n << " cells";
      } catch (const AccuracyError &) {
        ++n_refused;
      }
  }
  EXPECT_LT(n_refused, 15);
}

TEST(LayerOperator, RefusesBadArguments) {
  const Boundary boundary(Medium({{1.}}, {}, Wall{Wall::neumann, 0}),
                          make_loops({{{0, 1}, {1, 1}, {0, 2}}}), Mapping());
  EXPECT_TRUE(is_refused([&] { return LayerOperator(boundary, {.single_layer = 1}, 1e-16); },
                         {"tolerance"}));
  EXPECT_TRUE(is_refused([&] { return LayerOperator(boundary, {.adjoint = NAN}); }, {"finite"}));
  const LayerOperator single(boundary, {.single_layer = 1}, 1e-3);
  dealii::Vector<Complex> right(48), wrong(47);
  EXPECT_TRUE(is_refused([&] { single.vmult(right, wrong); }, {"47"}));
  EXPECT_TRUE(is_refused([&] { single.Tvmult(wrong, right); }, {"47"}));
  const Potential potential(boundary, 1e-3);
  EXPECT_TRUE(is_refused([&] { potential.evaluate({{2, 2}}, right, wrong); }, {"47"}));
  EXPECT_TRUE(is_refused([&] { potential.evaluate({{2, -1}}, right, right); }, {"floor"}));
  EXPECT_TRUE(is_refused([&] { boundary.first_node(3); }, {"no cell 3"}));
}

TEST(TraceTransfer, IsExactForFunctionsOfTheElement) {
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::hyper_L(mesh);
  mesh.refine_global(1);
  dealii::DoFHandler<2> dofs(mesh);
  const dealii::MappingQ<2> mapping(1);
  EXPECT_TRUE(
      is_refused([&] { return TraceTransfer(ground(), dofs, mapping); }, {"scalar element"}));
  dofs.distribute_dofs(dealii::FE_Q<2>(3));
  const TraceTransfer transfer(ground(), dofs, mapping);
  const Boundary &boundary = transfer.boundary();

  const auto f = [](const Point &x) { return Complex(x[0] * x[0] * x[0], x[0] * x[1] * x[1]); };
  std::vector<Point> support(dofs.n_dofs());
  dealii::DoFTools::map_dofs_to_support_points(mapping, dofs, support);
  dealii::Vector<Complex> function(dofs.n_dofs()), nodal, normal(boundary.n_nodes()), load;
  std::ranges::transform(support, function.begin(), f);
  transfer.interpolate(nodal, function);
  for (std::size_t i = 0; i < boundary.n_nodes(); ++i) {
    EXPECT_LT(std::abs(nodal[i] - f(boundary.points()[i])), 1e-14);
    normal[i] = boundary.normals()[i][0];
  }
  // ∮ f n₀ ds = ∫ 3x² + iy² over three unit squares at the origin.
  transfer.integrate(load, normal);
  EXPECT_LT(std::abs(function * load - (3. + 1i)), 1e-13);
  EXPECT_TRUE(is_refused([&] { transfer.integrate(load, function); }, {"entries"}));
}

} // namespace
} // namespace layerwave::test
