// Tutorial C: the fast multipole method alone. A phased row of sources in a guiding slab.
// The mathematics and a picture are in docs/tutorial-fmm.md.
#include <layerwave/fmm.h>
#include <layerwave/green_function.h>

#include <iostream>

int main() {
  using namespace layerwave;

  const Medium slab({{2.}, {5.}, {3.}}, {0., -1.});

  const int n = 20000;
  std::vector<dealii::Point<2>> sources, targets;
  for (int j = 0; j < n; ++j) {
    const double x = 20. * j / n - 10;
    sources.emplace_back(x, -0.3);
    targets.emplace_back(2 * x, 2 * std::sin(x)); // through all three layers
  }

  // The plan depends on the points alone.
  Fmm::AdditionalData data;
  data.tolerance = 1e-9;
  const Fmm fmm(slab, sources, targets, data);
  const GreenFunction green(slab, 1e-12);

  // A phase that advances more slowly than k radiates; one that advances faster cannot.
  bool is_accurate = true;
  for (const double beta : {1., 2.5, 4.4}) {
    Fmm::Strengths strengths;
    for (const dealii::Point<2> &source : sources)
      strengths.charges.push_back(std::polar(20. / n, beta * source[0]));
    Fmm::Field field;
    fmm.apply(field, strengths);

    // One target in each layer, pair by pair.
    double error = 0, size = 0;
    for (const int i : {11500, 9700, 14700}) {
      Complex direct = 0;
      for (int j = 0; j < n; ++j)
        direct += strengths.charges[j] * green.value(targets[i], sources[j]);
      error += std::norm(field.values[i] - direct);
      size += std::norm(direct);
    }
    std::cout << "beta " << beta << ": |u| above " << std::abs(field.values[11500]) << ", inside "
              << std::abs(field.values[9700]) << ", below " << std::abs(field.values[14700])
              << "; error " << std::sqrt(error / size) << '\n';
    is_accurate &= std::sqrt(error / size) < data.tolerance;
  }
  return is_accurate ? 0 : 1;
}
