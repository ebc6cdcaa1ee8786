// Tutorial C: the fast multipole method alone. A phased row of sources in a guiding slab.
// The mathematics and a picture are in docs/tutorials.md.
#include <layerwave/fmm.h>
#include <layerwave/green_function.h>

#include <fstream>
#include <iostream>

int main() {
  using namespace layerwave;

  const Medium slab({{2.}, {5.}, {3.}}, {0., -1.});

  const int n = 10000;
  std::vector<dealii::Point<2>> sources, targets;
  sources.reserve(n);
  for (int j = 0; j < n; ++j)
    sources.emplace_back(12. * j / n - 10, -0.33);
  for (int j = 0; j <= 120; ++j)
    for (int i = 0; i <= 240; ++i)
      targets.emplace_back(0.1 * i - 12, 0.1 * j - 6);

  // The plan depends on the points alone.
  Fmm::AdditionalData data;
  data.tolerance = 1e-9;
  const Fmm fmm(slab, sources, targets, data);
  const GreenFunction green(slab, 1e-12);

  // A phase that advances more slowly than k radiates; one that advances faster cannot.
  bool is_accurate = true;
  Fmm::Field field;
  for (const double beta : {4.4, 2.5, 1.}) {
    Fmm::Strengths strengths;
    for (const dealii::Point<2> &source : sources)
      strengths.charges.push_back(std::polar(12. / n, beta * source[0]));
    fmm.apply(field, strengths);

    // One target in each layer, pair by pair.
    const int above = 90 * 241 + 100, inside = 55 * 241 + 200, below = 30 * 241 + 120;
    double error = 0, size = 0;
    for (const int i : {above, inside, below}) {
      Complex direct = 0;
      for (int j = 0; j < n; ++j)
        direct += strengths.charges[j] * green.value(targets[i], sources[j]);
      error += std::norm(field.values[i] - direct);
      size += std::norm(direct);
    }
    std::cout << "beta " << beta << ": |u| above " << std::abs(field.values[above]) << ", inside "
              << std::abs(field.values[inside]) << ", below " << std::abs(field.values[below])
              << "; error " << std::sqrt(error / size) << '\n';
    is_accurate &= std::sqrt(error / size) < data.tolerance;
  }

  std::ofstream file("fast_sum.txt");
  for (std::size_t i = 0; i < targets.size(); ++i)
    file << targets[i] << ' ' << field.values[i].real() << '\n';
  return is_accurate ? 0 : 1;
}
