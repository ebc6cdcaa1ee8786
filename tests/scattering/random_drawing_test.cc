#include "scattering/random_drawing.h"
#include "scattering/source_site.h"

namespace layerwave::test {
namespace {

/// Returns the loose solve's error over its tolerance.
double check(const Scene &loose, const dealii::Tensor<1, 2> &moment) {
  Scene tight = loose;
  const double tolerance = tight.settings.tolerance /= 100;
  const ScatteringSolution rough = loose.solve(), fine = tight.solve();
  const internal::Layout layout(loose, internal::make_geometry(loose));
  // Around the drawing, but clear of the sources, whose singularities would set the scale.
  Points points{loose.probes[0]};
  for (std::size_t e = 0; e < layout.geometry->edges.size();
       e += 1 + layout.geometry->edges.size() / 30) {
    const Complex z = layout.geometry->edges[e].panel.at(0.37).rounded();
    if (const Point p(z.real(), z.imag());
        std::min(p.distance(loose.probes[1]), p.distance(loose.probes[2])) >
        0.01 * loose.probes[0].norm())
      points.push_back(p);
  }
  const auto fields = fine.fields(points), rough_fields = rough.fields(points);
  double worst = 0;
  std::vector<double> sizes(fields.size());
  for (std::size_t wave = 0; wave < fields.size(); ++wave) {
    Values expected, found;
    for (std::size_t i = 0; i < points.size(); ++i) {
      expected.push_back(fields[wave][i].scattered);
      found.push_back(rough_fields[wave][i].scattered);
      sizes[wave] = std::max({sizes[wave], std::abs(expected[i]), std::abs(fields[wave][i].total)});
    }
    const double miss = relative_error(found, expected) / loose.settings.tolerance;
    EXPECT_LT(miss, 10) << "wave " << wave;
    worst = std::max(worst, miss);
  }

  // A source's field over its flux weight is symmetric. A gradient on a side has three digits less.
  const auto weight = [&](std::size_t probe) {
    const internal::SourceSite site(layout, {loose.probes[probe][0], loose.probes[probe][1]}, false,
                                    tolerance);
    return layout.material_in(site.region, site.layer).flux_weight;
  };
  const auto at_sources = fine.fields(loose.probes, true);
  const auto slack = [&](std::size_t probe, double scale) {
    return 10 * tolerance *
           (sizes[probe + 1] / std::abs(weight(probe)) + scale * sizes[1] / std::abs(weight(0)));
  };
  EXPECT_LE(std::abs(at_sources[2][0].total / weight(1) - at_sources[1][1].total / weight(0)),
            slack(1, 1));
  EXPECT_LE(std::abs(at_sources[3][0].total / weight(2) -
                     at_sources[1][2].total_gradient * moment / weight(0)),
            slack(2, 1000 / loose.probes[0].norm()));

  check_shares(rough, fine, loose.settings.tolerance, 1);
  const PowerBudget budget = fine.power()[0], rough_budget = rough.power()[0];
  const double scale = std::max({std::abs(budget.extinction), budget.scattered,
                                 budget.intensity.value_or(0) * loose.probes[0].norm()});
  EXPECT_LT(budget.imbalance.value_or(0), 10 * tolerance);
  EXPECT_NEAR(rough_budget.extinction, budget.extinction, 10 * loose.settings.tolerance * scale);
  EXPECT_GT(budget.dissipated.value_or(0), -10 * tolerance * scale);
  for (const double absorbed : budget.absorbed)
    EXPECT_GT(absorbed, -10 * tolerance * scale);
  return worst;
}

TEST(RandomDrawings, AreReciprocalBalancedAndWithinTheirTolerance) {
  for_each_seed(10, [](unsigned int seed) {
    RandomDrawing drawn(seed);
    // Each solve is checked against one with two digits more.
    drawn.scene.settings.tolerance = std::max(drawn.scene.settings.tolerance, 1e-5);
    try {
      const auto moment = drawn.add_sources_on_sides();
      SCOPED_TRACE(testing::Message() << "seed " << seed << drawn.description.str());
      return check(drawn.scene, moment);
    } catch (const std::exception &error) {
      ADD_FAILURE() << "seed " << seed << " is refused: " << error.what()
                    << drawn.description.str();
      return 0.;
    }
  });
}

} // namespace
} // namespace layerwave::test
