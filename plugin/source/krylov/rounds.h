#pragma once

#include "krylov/krylov.h"

// Ax = b to a true residual. Belos stops at its own estimate, which drifts from the truth near
// rounding. So each round solves A P y = b - Ax for a preconditioner P, adds P y to x, and measures
// the residual again.
namespace layerwave::internal {

/// The course of the solve for one right-hand side.
struct Course {
  enum State { iterating, converged, failed };

  unsigned int n_iterations() const { return history.size() - 1; }
  double residual() const { return history.back(); }

  /// ‖b‖, and the ‖b - Ax‖ that is aimed at.
  double norm = 0, goal = 0;
  State state = iterating;
  /// ‖b - Ax‖ at each step: an estimate, but for the first and the last.
  std::vector<double> history = {};
};

/// Vectors are a rank's own parts, one set after the other.
struct Rounds {
  using Operator =
      std::function<void(std::span<Complex> dst, std::span<const Complex> src, std::size_t n_sets)>;

  /// `x` holds the first guesses. `rest` gets b - Ax, unless it is empty. Collective.
  std::vector<Course> solve(Krylov &krylov, std::span<Complex> x, std::span<const Complex> b,
                            std::size_t n_sets, std::span<Complex> rest = {}) const;

  VectorLayout layout;
  Operator matrix, preconditioner;
  /// The goal, from ‖b‖ and the first residual.
  std::function<double(double norm, double residual)> goal;
  unsigned int max_iterations;
  /// The right-hand sides that advance together; and as in Krylov::Problem.
  unsigned int n_simultaneous, basis_size, n_recycled;
  /// If set, is told each iteration and the largest estimate of ‖b - Ax‖/‖b‖.
  std::function<void(unsigned int, double)> monitor = {};
  /// Whether it is a success to have taken all the iterations.
  bool counts_only = false;
  /// If set, it gives the verdict at each step. It needs GMRES, and one right-hand side at a time.
  std::function<Course::State(unsigned int step, double residual)> judge = {};
  /// Whether a few iterations should do. Their products are then kept, and give the residual.
  bool is_brief = false;
};

} // namespace layerwave::internal
