#pragma once

#include "fmm/periodic_plan.h"
#include "fmm/redistribution.h"

#include <mutex>
#include <optional>

namespace layerwave::internal {

/// A Plan that keeps a promise about the result, and not only about each interaction: the relative
/// error in the 2-norm over the targets. With several ranks it also balances the points.
///
/// Where the terms cancel or fade, the result is small beside the errors of its terms. Then the sum
/// is planned again with a tighter tolerance, and that plan is kept. Near a sharp pole of the
/// medium it is also repeated in a detuned medium, to measure its rounding (medium/detuning.h).
class CheckedSum {
public:
  CheckedSum(const Medium &stack, std::vector<LayeredPoint> sources,
             std::vector<LayeredPoint> targets, const Plan::Options &wanted,
             const Lattice &cells = {});

  /// As Plan::apply, but resizing the results. Throws AccuracyError if no plan is tight enough.
  void apply(std::span<const Complex> charges, std::span<const ComplexVector> dipoles,
             std::vector<Complex> &values, std::vector<ComplexVector> &gradients);

  std::size_t memory_consumption() const;

private:
  unsigned int count_sets(std::size_t n_charges, std::size_t n_dipoles) const;
  std::unique_ptr<PeriodicPlan> make_plan(const Medium &stack, double tolerance) const;
  void check_resonance(unsigned int n_sets, std::span<const Complex> charges,
                       std::span<const ComplexVector> dipoles, std::span<const Complex> values,
                       std::span<const ComplexVector> gradients);
  void run(const PeriodicPlan &sum, unsigned int n_sets, std::span<const Complex> charges,
           std::span<const ComplexVector> dipoles, std::span<Complex> values,
           std::span<ComplexVector> gradients);
  double amplification(unsigned int n_sets, std::span<const Complex> charges,
                       std::span<const ComplexVector> dipoles, std::span<const Complex> values,
                       std::span<const ComplexVector> gradients) const;

  const Medium medium;
  const Lattice lattice;
  const Plan::Options options;
  const std::array<std::size_t, 2> sizes;
  /// The targets are left out if they are the sources.
  std::array<std::vector<LayeredPoint>, 2> points;
  const bool symmetric;
  std::optional<Redistribution> redistribution;
  /// The second is for the detuned medium, and is made only near a sharp pole.
  std::unique_ptr<PeriodicPlan> plan, detuned_plan;
  /// Of the last run.
  std::vector<Plan::FarSquares> far_squares;
  std::mutex mutex;
};

} // namespace layerwave::internal
