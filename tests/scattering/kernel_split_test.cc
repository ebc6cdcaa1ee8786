#include "kernel/kernel_split.h"

#include <gtest/gtest.h>

namespace layerwave::internal {
namespace {

// The distances cross the ranges of the power series, of Hankel's integral and of his expansion,
// within one panel too.
TEST(KernelSplit, SumsTheHankelFunctionAtEveryDistance) {
  for (const Complex k : {Complex(3), Complex(2, 1), Complex(0.1, 3)})
    for (const double tolerance : {1e-4, 1e-9, 1e-11, 1e-14}) {
      const KernelSplit split(k, tolerance);
      const Panel panel({{0, 0}}, {{1.5, 0.5}}, {0, 0, Complex(0.02, -0.05)});
      const Nodes nodes(panel, n_nodes);
      for (const double distance : {0.1, 0.5, 1., 2., 3., 4., 5., 7., 30., 1e3, 1e8}) {
        const Complex z = Complex(-0.6, 0.8) * distance;
        Rows rows;
        split.add_sum(rows, {{z}, {}, 1, {Complex(0, 1)}}, {nodes, z}, 1);
        for (unsigned int j = 0; j < n_nodes; ++j) {
          const Complex d = z - nodes.displacement[j], n = nodes.normal[j];
          const KernelValue g = free_space_kernel(k, d.real(), d.imag());
          const auto along_normal = [n](const ComplexVector &vector) {
            return vector[0] * n.real() + vector[1] * n.imag();
          };
          // The phase is known only to its last place.
          const double allowed = (tolerance + 4 * epsilon * std::abs(k * d * g.value)) *
                                 std::norm(std::abs(k) + 1 / std::abs(d));
          for (const auto &[got, wanted] : {std::pair(rows.single[0][j], g.value),
                                            {rows.single[1][j], g.target_gradient[1]},
                                            {rows.dipole[0][j], along_normal(g.source_gradient)},
                                            {rows.dipole[1][j], along_normal(g.mixed[1])}})
            EXPECT_LT(std::abs(got / nodes.weight(j) - wanted), allowed)
                << k << " " << tolerance << " " << distance;
        }
      }
    }
}

} // namespace
} // namespace layerwave::internal
