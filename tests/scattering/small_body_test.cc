// The matrix of one small body: dense or through the FMM, its symmetries, and its factors.
#include "preconditioner/group_inverse.h"
#include "scattering/assembly.h"
#include "scattering/everyday_scenes.h"
#include "scattering/media_kernels.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

constexpr double accuracy = 1e-6;

struct SmallBody {
  explicit SmallBody(const Scene &scene)
      : layout(std::make_shared<internal::Layout>(scene, internal::make_geometry(scene))),
        kernels(layout, accuracy) {
    internal::Mesh mesh(layout);
    mesh.resolve(accuracy, {});
    kernels.set_accuracy(accuracy);
    internal::Background::Sources sources;
    kernels.light_by({{internal::Illumination::Plane{-60}}, *layout, sources});
    assembly = assemble(*layout, mesh, kernels.all(), accuracy,
                        std::make_shared<internal::Communicator>());
    samples::Random random(3);
    density.resize(assembly.discretisation->n_unknowns());
    std::ranges::generate(density, [&] { return random.complex(); });
  }

  std::unique_ptr<internal::System> system(bool by_fmm) const {
    const auto d = std::make_shared<internal::Discretisation>(*assembly.discretisation);
    for (internal::Region &region : d->regions) {
      EXPECT_FALSE(region.uses_fmm);
      region.uses_fmm = by_fmm;
    }
    internal::NearCache cache;
    return std::make_unique<internal::System>(d, cache);
  }

  std::shared_ptr<internal::Layout> layout;
  internal::MediaKernels kernels;
  internal::Assembly assembly;
  Values density;
};

TEST(SmallBodies, HaveTheSameMatrixDenseAsThroughTheFmm) {
  Scene crooked = ridge(accuracy), sunken = crooked, on_film = crooked, on_floor = crooked;
  crooked.obstacles[0].shape = Shape::polygon({{-0.15, 0}, {0.15, 0}, {0.1, 0.2}, {-0.15, 0.15}});
  sunken.obstacles[0] = hard(Shape::ellipse({3, 0.05}, 0.3, 0.15));
  // The plasmon of this film, and the surface wave of this floor, are far shorter than any wave in
  // their materials.
  on_film.layers = {tm(1), tm(-15. + 0.3i), tm(1)};
  on_film.interfaces = {0, -0.003};
  on_film.obstacles[0] = filled(Shape::polygon(rectangle(-0.12, 0.12, 0.02, 0.1)), tm(2.25));
  on_floor.layers = {tm(1)};
  on_floor.interfaces = {};
  on_floor.floor = {Wall::impedance, 0, Complex(0, -60)};
  on_floor.obstacles[0] = soft(Shape::polygon(rectangle(-0.2, 0.2, 0.02, 0.15)));
  for (int i = 0;
       const Scene &scene : {ridge(accuracy), crooked, sunken, on_film, on_floor,
                             metal_grating(Polarisation::tm, accuracy), repeated(crooked, 0.5)}) {
    const SmallBody body(scene);
    Values dense(body.density.size()), summed = dense;
    body.system(false)->apply(dense, body.density, 1);
    body.system(true)->apply(summed, body.density, 1);
    EXPECT_LT(relative_error(dense, summed), accuracy) << i;
    ++i;
  }
}

// Another scale for one arm's fluxes hides the symmetry, and leaves the matrix between the values
// as it is. Glass reaches its fixed point by steps, and silver by doubling.
TEST(SymmetricCorners, HaveTheMatrixThatTheyHaveWithoutTheirSymmetry) {
  for (const Complex permittivity : {Complex(2.25), Complex(-7.06, 0.21)}) {
    const SmallBody body(triangle(permittivity, accuracy));
    const internal::Discretisation &d = *body.assembly.discretisation;
    const internal::Zone zone = d.corners.at(0).zone(d.elements);
    internal::Zone uneven = zone;
    uneven.elements[0].scale_fluxes(1.001);
    const internal::ZoneKernels kernels(zone, d.regions);
    EXPECT_TRUE(kernels.is_symmetric(zone.finer()));
    EXPECT_FALSE(kernels.is_symmetric(uneven.finer()));
    const internal::Dense difference =
        internal::CornerCompression(zone, d.regions, accuracy, false).matrix() -
        internal::CornerCompression(uneven, d.regions, accuracy, false).matrix();
    constexpr std::size_t n = internal::n_nodes;
    for (std::size_t i = 0; i < difference.n_rows(); i += 2 * n)
      for (std::size_t j = 0; j < difference.n_columns(); j += 2 * n)
        EXPECT_LT(difference.part(i, j, n, n).largest(), accuracy) << permittivity;
  }
}

TEST(SymmetricCorners, AreMadeOfUnequalSides) {
  const SmallBody body(ridge(accuracy));
  const internal::Discretisation &d = *body.assembly.discretisation;
  for (const internal::Corner &corner : d.corners) {
    const internal::Zone zone = corner.zone(d.elements).finer();
    EXPECT_EQ(internal::ZoneKernels(zone, d.regions).is_symmetric(zone),
              zone.vertex().anchor.imag() > 0);
  }
}

/// Whether the body's factors fell in two, and what share of the equations of a random density they
/// leave unsolved.
std::pair<bool, double> factorise(const Scene &scene, bool by_fmm) {
  SmallBody body(scene);
  const auto system = body.system(by_fmm);
  const internal::GroupInverse inverse(*system, body.assembly.groups.at(0),
                                       body.kernels.rough(system->discretisation().elements.size()),
                                       false);
  Values solution = body.density, product = solution;
  inverse.solve(solution.data());
  system->apply(product, solution, 1);
  return {inverse.is_split(), relative_error(product, body.density)};
}

// A random density has an even and an odd part, and each has its own factors. They keep four digits
// of the matrix, of which its conditioning takes up to two; a wrong half would leave none.
TEST(SymmetricBodies, AreFactorisedInTwoHalvesAndCrookedOnesWhole) {
  for (const double lean : {0., 1e-3})
    for (const Shape &shape :
         {Shape::polygon({{-0.2, 0}, {0.2, 0}, {0.15 + lean, 0.3}, {-0.15, 0.3}}),
          Shape::polygon({{-0.2, 0.1}, {0.2, 0.1}, {lean, 0.4}}),
          Shape::ellipse({0.7, 0.5}, 0.4, 0.3, 100 * lean)}) {
      Scene scene = ridge(1e-6);
      scene.obstacles[0].shape = shape;
      for (const bool by_fmm : {false, true}) {
        const auto [is_split, residual] = factorise(scene, by_fmm);
        EXPECT_EQ(is_split, lean == 0);
        EXPECT_LT(residual, 1e-2) << lean << by_fmm;
      }
    }
}

// Its factors leave out the pairs of panels that lie many skin depths apart. The fin's two sides do
// not.
TEST(MetalBodies, AreFactorisedAsWellAsOthers) {
  for (const double half_width : {0.03, 0.3}) {
    Scene scene = ridge(1e-6);
    scene.obstacles = {
        filled(Shape::polygon(rectangle(-half_width, half_width, 0, 0.6)), tm({-33, 1.2}))};
    EXPECT_LT(factorise(scene, true).second, 1e-2) << half_width;
  }
}

} // namespace
} // namespace layerwave::test
