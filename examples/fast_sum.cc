// Tutorial C: the fast multipole method alone. A phased row of sources in a guiding slab.
// The mathematics and a picture are in docs/library.md.
#include <layerwave/fmm.h>
#include <layerwave/green_function.h>

#include <fstream>
#include <iostream>
#include <map>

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

  // A phase that advances more slowly than k radiates; one that advances faster cannot.
  Fmm::Strengths strengths;
  for (const dealii::Point<2> &source : sources)
    strengths.charges.push_back(std::polar(12. / n, source[0]));

  // One target in each layer, pair by pair.
  const GreenFunction green(slab, 1e-12);
  std::map<int, Complex> direct;
  for (const int i : {90 * 241 + 100, 55 * 241 + 200, 30 * 241 + 120})
    for (int j = 0; j < n; ++j)
      direct[i] += strengths.charges[j] * green.value(targets[i], sources[j]);

  bool is_accurate = true;
  Fmm::Field field;
  for (const double tolerance : {1e-3, 1e-6, 1e-9}) {
    // The plan depends on the points alone, and would serve any other strengths.
    Fmm::AdditionalData data;
    data.tolerance = tolerance;
    const Fmm fmm(slab, sources, targets, data);
    fmm.apply(field, strengths);

    double error = 0, size = 0;
    for (const auto &[i, value] : direct) {
      error += std::norm(field.values[i] - value);
      size += std::norm(value);
    }
    std::cout << "tolerance " << tolerance << ": " << fmm.memory_consumption() / 1e6
              << " MB, error " << std::sqrt(error / size) << '\n';
    is_accurate &= std::sqrt(error / size) < tolerance;
  }

  std::ofstream file("fast_sum.txt");
  for (std::size_t i = 0; i < targets.size(); ++i)
    file << targets[i] << ' ' << field.values[i].real() << '\n';
  return is_accurate ? 0 : 1;
}
