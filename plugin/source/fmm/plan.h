#pragma once

#include "medium/layered_point.h"
#include "special/numbers.h"

#include <memory>
#include <span>

namespace layerwave::internal {

/// The layered FMM for fixed points: u = Σ charge·G + dipole·∇₀G, with G as Green::total has it.
class Plan {
public:
  struct Options {
    /// Each interaction is accurate to this share of the kernel's size at its range; 1e-14 at least.
    double tolerance = 1e-9;
    bool dipoles = false;
    bool gradients = false;
  };

  /// Equal lists of sources and targets halve the near field's work.
  Plan(const Medium &medium, std::span<const LayeredPoint> sources,
       std::span<const LayeredPoint> targets, const Options &options);
  ~Plan();

  /// Overwrites `values` and `gradients`. The spans hold any number of sets, one after the other;
  /// `charges`, `dipoles` and `gradients` may be empty. Concurrent calls take turns.
  void apply(std::span<const Complex> charges, std::span<const ComplexVector> dipoles,
             std::span<Complex> values, std::span<ComplexVector> gradients) const;

  std::size_t n_sources() const;
  std::size_t n_targets() const;
  const Options &options() const;
  std::size_t memory_consumption() const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace layerwave::internal
