#pragma once

#include "benchmarks/timing.h"
#include "samples/sums.h"

namespace layerwave::samples {

/// Charges to values at the same points.
class Sum {
public:
  Sum(const Medium &stack, Points places, double accuracy = 1e-9, unsigned int n_vectors = 1)
      : medium(stack), points(std::move(places)), tolerance(accuracy),
        strengths(charges(n_vectors * points.size())) {
    field.scalars.resize(strengths.scalars.size());
    set_up()();
  }
  static Data charges(std::size_t n) {
    Random random(2);
    return random_strengths(n, false, random);
  }

  Action set_up() {
    return [this] {
      plan.reset();
      plan.emplace(medium, points, points, internal::Plan::Options{tolerance});
    };
  }
  Action apply() {
    return [this] { plan->apply(1, strengths.scalars, {}, field.scalars, {}); };
  }
  const Data &result() const { return field; }
  double size() const { return points.size(); }
  double bytes_per_point() const { return plan->memory_consumption() / size(); }

private:
  Medium medium;
  Points points;
  double tolerance;
  Data strengths, field;
  std::optional<internal::Plan> plan;
};

/// 400,000 points in three layers, on which the FMM is compared with free-space ones.
struct Course {
  const char *name, *medium;
  Region region;
  bool is_curve = false;

  Points points(const Medium &where) const {
    constexpr std::size_t n = 400000;
    Random random(1);
    return is_curve ? flower(where, n, region) : cloud(where, n, random, region);
  }
};

inline constexpr std::array courses{Course{"cloud", "ground", {}},
                                    Course{"curve", "ground", {-7.8, 7.8, -8.8, 6.8}, true},
                                    Course{"wide", "slab", {0, 210, -20, 20}}};

} // namespace layerwave::samples
