#include <layerwave/solver.h>

#include "krylov/multivector.h"

#include <gtest/gtest.h>

#include <random>

namespace layerwave {
namespace {

using VectorType = SolverBelos::VectorType;
using Method = SolverBelos::Method;

// Neither Hermitian nor symmetric, with five eigenvalues near zero for recycling to remove.
struct Bidiagonal {
  std::size_t n = 400;
  mutable unsigned int n_products = 0;

  Complex diagonal(std::size_t i) const {
    return std::polar(i < 5 ? 0.01 * (i + 1.) : 1 + 2. * i / n, 0.6 * std::sin(i));
  }
  template <typename Vector>
  void vmult(Vector &dst, const Vector &src) const {
    ++n_products;
    for (std::size_t i = 0; i < n; ++i)
      dst[i] = diagonal(i) * src[i] + (i + 1 < n ? upper * src[i + 1] : 0);
  }
  // By back substitution.
  template <typename Vector>
  double error(const Vector &x, const Vector &b) const {
    Complex exact = 0;
    double miss = 0, size = 0;
    for (std::size_t i = n; i-- > 0;) {
      exact = (b[i] - upper * exact) / diagonal(i);
      miss += std::norm(x[i] - exact);
      size += std::norm(exact);
    }
    return std::sqrt(miss / size);
  }
  SolverBelos::MultipleVmult on_many(std::size_t *widest = nullptr) const {
    return [this, widest](auto &dst, const auto &src) {
      if (widest)
        *widest = std::max(*widest, src.size());
      for (std::size_t i = 0; i < src.size(); ++i)
        vmult(dst[i], src[i]);
    };
  }

  static constexpr Complex upper{0.003, 0.004};
};

struct Jacobi {
  const Bidiagonal &matrix;
  template <typename Vector>
  void vmult(Vector &dst, const Vector &src) const {
    for (std::size_t i = 0; i < matrix.n; ++i)
      dst[i] = src[i] / matrix.diagonal(i);
  }
};

struct Identity {
  template <typename Vector>
  void vmult(Vector &dst, const Vector &src) const {
    dst = src;
  }
};

template <typename Vector = VectorType>
Vector random_vector(std::size_t n, unsigned int seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> draw;
  Vector vector(n);
  for (Complex &entry : vector)
    entry = {draw(engine), draw(engine)};
  return vector;
}

TEST(KrylovBasis, ConjugatesTheLeftFactor) {
  std::vector<Complex> a(5000, Complex(0, 1)), b(5000, 2);
  EXPECT_EQ(internal::inner_products({a}, {b})[0], Complex(0, -10000));
}

class Solver : public testing::TestWithParam<Method> {};

TEST_P(Solver, MatchesBackSubstitutionWithAndWithoutRestarts) {
  for (const unsigned int basis : {30U, 300U}) {
    const Bidiagonal matrix;
    const VectorType b = random_vector(matrix.n, 1);
    VectorType x = random_vector(matrix.n, 2);
    dealii::SolverControl control(5000, 1e-11);
    SolverBelos(control, {.method = GetParam(), .max_basis_size = basis})
        .solve(matrix, x, b, Identity());
    EXPECT_LT(matrix.error(x, b), 1e-10);

    VectorType residual(matrix.n);
    matrix.vmult(residual, x);
    residual -= b;
    EXPECT_DOUBLE_EQ(control.last_value(), residual.l2_norm());
    EXPECT_EQ(control.last_check(), dealii::SolverControl::success);
  }
}

TEST_P(Solver, PreconditionsSerialVectors) {
  const Bidiagonal matrix;
  const auto b = random_vector<dealii::Vector<Complex>>(matrix.n, 3);
  dealii::Vector<Complex> x(matrix.n);
  dealii::ReductionControl control(100, 0, 1e-13);
  SolverBelos(control, {.method = GetParam()}).solve(matrix, x, b, Jacobi{matrix});
  EXPECT_LT(matrix.error(x, b), 1e-11);
  EXPECT_LT(control.last_step(), 12U);
  EXPECT_LE(matrix.n_products, control.last_step() + 2);
}

TEST(Gmres, TakesOneProductForAnEigenvector) {
  const Bidiagonal matrix;
  VectorType b(matrix.n), x = b;
  b[0] = {1, 2};
  dealii::SolverControl control(100, 1e-10);
  SolverBelos(control).solve(matrix, x, b, Identity());
  EXPECT_EQ(matrix.n_products, 1);
  EXPECT_LT(matrix.error(x, b), 1e-14);
}

TEST_P(Solver, SolvesTinySystems) {
  for (std::size_t n = 1; n < 8; ++n) {
    const Bidiagonal matrix{n};
    dealii::ReductionControl control(100, 0, 1e-12);
    SolverBelos solver(control, {.method = GetParam()});
    for (const unsigned int seed : {1, 1, 2}) {
      const VectorType b = random_vector(n, seed);
      VectorType x(n);
      solver.solve(matrix, x, b, Identity());
      EXPECT_LT(matrix.error(x, b), 1e-10);
    }
  }
}

TEST_P(Solver, SaysWhenItFails) {
  const Bidiagonal matrix;
  VectorType b = random_vector(matrix.n, 4), x(matrix.n);
  const auto solve = [&](unsigned int steps, double tolerance) {
    dealii::SolverControl control(steps, tolerance);
    SolverBelos(control, {.method = GetParam()}).solve(matrix, x, b, Identity());
  };
  EXPECT_THROW(solve(5, 1e-10), dealii::SolverControl::NoConvergence);
  EXPECT_THROW(solve(100000, 1e-30), dealii::SolverControl::NoConvergence);
  EXPECT_LT(matrix.n_products, 2000U) << "a stalled residual must end the iteration";
  x.reinit(3);
  EXPECT_THROW(solve(5, 1), InputError);
}

TEST_P(Solver, SolvesManyRightHandSides) {
  const Bidiagonal matrix;
  std::vector<VectorType> x, b(11, VectorType(matrix.n));
  b[1][0] = 1e-20; // an eigenvector
  for (std::size_t i = 2; i < b.size(); ++i)
    b[i] = random_vector(matrix.n, i);
  dealii::ReductionControl control(1000, 0, 1e-12);
  std::size_t widest = 0;
  double last_estimate = 1;
  SolverBelos solver(control, {.method = GetParam(),
                               .monitor = [&](unsigned int, double r) { last_estimate = r; }});
  const auto results = solver.solve(matrix.on_many(&widest), x, b, {});

  EXPECT_EQ(results[0].n_iterations, 0U);
  EXPECT_LE(results[1].n_iterations, 1U);
  for (std::size_t i = 1; i < b.size(); ++i) {
    EXPECT_TRUE(results[i].converged);
    EXPECT_LE(results[i].residual, 1e-12 * b[i].l2_norm());
    EXPECT_LT(matrix.error(x[i], b[i]), 1e-9);
  }
  EXPECT_GT(widest, 5U);
  EXPECT_LT(last_estimate, 1e-12);
  if (GetParam() == Method::gcrodr) {
    EXPECT_LT(results.back().n_iterations, 0.6 * results[2].n_iterations);
  }
}

/// Is content with a residual below a fixed level, whatever its tolerance says.
struct Lenient : dealii::SolverControl {
  Lenient() : SolverControl(1000, 1e-14) {}
  State check(unsigned int step, double residual) override {
    SolverControl::check(step, residual);
    return lcheck = residual < 1e-2 ? success : iterate;
  }
};

TEST_P(Solver, ObeysAnyControl) {
  const Bidiagonal matrix;
  const VectorType b = random_vector(matrix.n, 1);
  const auto residual_under = [&](dealii::SolverControl &control) {
    control.enable_history_data();
    VectorType x(matrix.n), product(matrix.n);
    SolverBelos(control, {GetParam()}).solve(matrix, x, b, Identity());
    EXPECT_EQ(control.get_history_data().size(), control.last_step() + 1);
    EXPECT_LE(control.final_reduction(), 1);
    EXPECT_EQ(control.last_check(), dealii::SolverControl::success);
    matrix.vmult(product, x);
    product -= b;
    EXPECT_NEAR(control.last_value(), product.l2_norm(), 1e-12);
    return product.l2_norm();
  };
  dealii::IterationNumberControl three(3);
  EXPECT_LT(residual_under(three), b.l2_norm());
  EXPECT_EQ(three.last_step(), 3U);

  Lenient lenient;
  EXPECT_LT(residual_under(lenient), 1e-2);
  EXPECT_GE(lenient.get_history_data()[lenient.last_step() - 1], 1e-2);

  dealii::ConsecutiveControl patient(1000, 1e-6, 3);
  residual_under(patient);
  EXPECT_LT(patient.get_history_data()[patient.last_step() - 2], 1e-6);

  dealii::ReductionControl plain(1000, 0, 1e-8);
  EXPECT_LT(residual_under(plain), 1e-8 * b.l2_norm());
}

INSTANTIATE_TEST_SUITE_P(Belos, Solver, testing::Values(Method::gmres, Method::gcrodr));

} // namespace
} // namespace layerwave
