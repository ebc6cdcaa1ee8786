#include "io/refusal.h"
#include "output/picture_grid.h"
#include "problem/illumination.h"
#include "problem/limits.h"
#include "scene/scene_file.h"
#include "text/text.h"

namespace layerwave::io {
namespace {

using internal::pi;

const std::filesystem::path root = LAYERWAVE_SOURCE_DIR;

Scene parse(const std::string &text) {
  return parse_scene(decode(text), "s.prm");
}

Material first_material(const Scene &scene) {
  return scene.obstacles.at(0)
      .substance.value_or(Material{})
      .material(scene.frequency, scene.physics.value_or(Physics::wavenumbers));
}

// The template with one change.
Scene edited(const std::string &from, const std::string &to) {
  std::string text(scene_template());
  Scene scene = parse(text.replace(text.find(from), from.size(), to));
  scene.file->locating(scene, [&] { internal::check_extent(scene); });
  return scene;
}

TEST(Scenes, ReadTheSameHoweverTyped) {
  const Scene scene =
      parse("\xef\xbb\xbfSET tolerance=1E-6\r\n\r\nSubsection\tMEDIUM # layers\r\n"
            "\tset wave numbers = 2, (4,0.1), \\\r\n pi\r\n"
            "set INTERFACES = 0,\u22123\r\nset Flux_Weights =\r\nEND\r\n"
            "subsection obstacle ../A \"b\"\r\nset shape = Circle\r\nset Centre = (1, 2)\r\n"
            "set radius = 1/4\r\nset Copies = 0,0; 3,0;\r\nend\r\n"
            "subsection incident  WAVE\r\nset type = Plane-Wave\r\nset angles = -90:15:-60\r\nend");
  EXPECT_EQ(scene.settings.tolerance, 1e-6);
  EXPECT_EQ(scene.medium().material(1).wavenumber, Complex(4, 0.1));
  EXPECT_EQ(scene.medium().material(2).wavenumber, pi);
  EXPECT_EQ(scene.medium().top(2), -3);
  EXPECT_EQ(scene.obstacles.at(0).name, "../A \"b\"");
  EXPECT_EQ(internal::bounding_box(scene.obstacles[0]).center(), Complex(2.5, 2));
  EXPECT_EQ(scene.obstacles[0].copies.size(), 2U);
  ASSERT_EQ(scene.waves.size(), 3U);
  EXPECT_EQ(std::get<internal::Illumination::Plane>(internal::illumination_of(scene.waves[2]).kind)
                .degrees,
            -60);
}

TEST(Scenes, TakeMaterialsAsPeopleKnowThem) {
  const Scene silver =
      parse("subsection Medium\nset Wavelength = 0.5\nset Polarization = TM\n"
            "set Refractive indices = 2\nend\nsubsection Obstacle a\nset Shape = circle\n"
            "set Radius = 1\nset Condition = penetrable\nset Permittivity = -16-0i\nend");
  EXPECT_EQ(silver.medium().material(0).wavenumber, 8 * pi);
  EXPECT_EQ(silver.medium().material(0).flux_weight, 0.25);
  EXPECT_EQ(first_material(silver).wavenumber, Complex(0, 16 * pi));
  EXPECT_EQ(first_material(silver).flux_weight, -1. / 16);

  // Copper's skin depth at 1 MHz is 66.1 micrometres.
  const Scene copper = parse("subsection Medium\nset Frequency = 1e6\nset Polarisation = TE\n"
                             "set Permittivities = 1\nset Conductivities = 5.8e7\nend");
  EXPECT_NEAR(1 / copper.medium().material(0).wavenumber.imag(), 66.1e-6, 0.05e-6);

  const Material sand = parse("subsection Medium\nset Frequency = 100\nset Sound speeds = 1600\n"
                              "set Densities = 2\nset Attenuations = 0.8\nend")
                            .medium()
                            .material(0);
  EXPECT_DOUBLE_EQ(sand.wavenumber.real(), 2 * pi / 16);
  EXPECT_NEAR(20 * std::log10(std::exp(16 * sand.wavenumber.imag())), 0.8, 1e-14);
  EXPECT_EQ(sand.flux_weight, 0.5);

  const std::string soil =
      "subsection Medium\nset Frequency = 5\nset Shear speeds = 200\nset Densities = 2\nend\n"
      "subsection Obstacle a\nset Shape = circle\nset Radius = 1\nset Condition = penetrable\nset "
      "Density = 3\nset ";
  EXPECT_EQ(parse(soil + "Shear speed = 1000\nend").medium().material(0).flux_weight, 8e4);
  EXPECT_EQ(first_material(parse(soil + "Shear speed = 1000\nend")).flux_weight, 3e6);
  EXPECT_TRUE(is_refused([&] { parse(soil + "Sound speed = 1000\nend"); }, {"Sound speeds"}));
}

TEST(Scenes, TakeAPorousGroundWhoseDensityHasANegativeRealPart) {
  const auto ground = [](const std::string &density) {
    return parse("subsection Medium\nset Frequency = 1000\nset Sound speeds = 40.5-44i\nset "
                 "Densities = " +
                 density + "\nend")
        .medium()
        .material(0);
  };
  EXPECT_LT(std::abs(ground("-1.5+29.4i").flux_weight * Complex(-1.5, 29.4) - 1.), 1e-15);
  EXPECT_TRUE(is_refused([&] { ground("-1.5"); }, {"density", "passive"}));
  EXPECT_TRUE(is_refused([&] { ground("1.5-29.4i"); }, {"density", "gain"}));
}

TEST(Scenes, NameAMissingMaterialFileAsAFile) {
  for (const char *name : {"gold.txt", "AU.MAT", "data/gold.nk", "gold"})
    EXPECT_TRUE(is_refused(
        [&] {
          parse(message("subsection Medium\nset Wavelength = 1\nset Polarisation = TE\nset "
                        "Refractive indices = ",
                        name, "\nend"));
        },
        {name, "No such file"}));
}

TEST(Scenes, TakePermeabilities) {
  const auto material = [](const std::string &polarisation, const std::string &keys) {
    return parse("subsection Medium\nset Wavelength = 2*pi\nset Polarisation = " + polarisation +
                 "\nset Permittivities = 2\nset Permeabilities = 8\nend\nsubsection Obstacle a\n"
                 "set Shape = circle\nset Radius = 1\nset Condition = penetrable\n" +
                 keys + "\nend");
  };
  const Scene te = material("TE", "set Permittivity = 4\nset Permeability = 3+4i");
  EXPECT_DOUBLE_EQ(te.medium().material(0).wavenumber.real(), 4);
  EXPECT_EQ(te.medium().material(0).flux_weight, 0.125);
  EXPECT_LT(std::abs(first_material(te).wavenumber - Complex(4, 2)), 1e-15);
  EXPECT_LT(std::abs(first_material(te).flux_weight - Complex(0.12, -0.16)), 1e-16);
  EXPECT_EQ(
      first_material(material("TM", "set Refractive index = 4\nset Permeability = 2")).flux_weight,
      0.125);
  EXPECT_TRUE(is_refused([&] { material("TE", "set Permittivity = -1\nset Permeability = -1"); },
                         {"Permittivity", "arg μ"}));
  EXPECT_TRUE(is_refused([&] { material("TE", "set Permittivity = 1\nset Permeability = 2-i"); },
                         {"Permeability", "gain"}));
}

TEST(Scenes, TakeBlocksPrioritiesAndSheets) {
  const Scene scene =
      parse("set Length unit = um\nsubsection Medium\nset Wavelength = 10\nset Polarisation = "
            "TM\nset Permittivities = 1, 2\nset Interfaces = 0\n"
            "set Sheet conductivities = 1e-4i/wavelength\nend\n"
            "subsection Obstacle a\nset Shape = trapezoid\nset Foot = 1, 2\nset Bottom width = 2\n"
            "set Top width = 4\nset Height = 3\nset Priority = -2\nend\n"
            "subsection Obstacle b\nset Shape = rectangle\nset Width = 2\nset Height = 1\n"
            "set Corner radius = 0, 0, 0.5, 0.5\nset Condition = penetrable\nset Permittivity = 3\n"
            "set Sheet conductivity = 1e-4\nend");
  const internal::Box box = internal::bounding_box(scene.obstacles.at(0));
  EXPECT_EQ(std::tuple(box.left, box.right, box.bottom, box.top), std::tuple(-1, 3, 2, 5));
  EXPECT_EQ(scene.obstacles[0].priority, -2);
  EXPECT_TRUE(scene.obstacles.at(1).sheet);
  // iZ₀σ/k₀.
  EXPECT_NEAR(scene.medium().sheet_above(1).series.real(), -376.730313 * 1e-5 * 10 / (2 * pi),
              1e-10);
}

TEST(Scenes, MayReopenASubsection) {
  const std::string start = "subsection Medium\nset Wavenumbers = 2, 3\nend\nsubsection medium\n";
  EXPECT_EQ(parse(start + "set Interfaces = 5\nend").medium().bottom(0), 5);
  EXPECT_TRUE(is_refused([&] { parse(start + "set Wavenumbers = 2\nend"); }, {"s.prm:5", "twice"}));
}

TEST(Scenes, NameTheLineTheKeyAndTheCause) {
  const auto refuses = [](const char *from, const char *to,
                          std::initializer_list<const char *> words) {
    return is_refused([&] { edited(from, to); }, words);
  };
  EXPECT_TRUE(refuses("1e-8 ", "1e-15", {"s.prm:8: Tolerance", "1e-12"}));
  EXPECT_TRUE(
      refuses("set Wavenumbers", "set Wavenumbres", {"s.prm:12", "did you mean 'Wavenumbers'"}));
  EXPECT_TRUE(refuses("set Flux weights", "set wavenumbers", {"s.prm:13", "twice", "line 12"}));
  EXPECT_TRUE(refuses("1, 0.5, 0.8", "1, 0.5", {"s.prm:13: Flux weights", "2 items"}));
  EXPECT_TRUE(refuses("0, -3", "-3, 0", {"s.prm:14: Interfaces", "descend"}));
  EXPECT_TRUE(refuses("0, -3", "0", {"s.prm:14: Interfaces", "2 interfaces"}));
  EXPECT_TRUE(refuses("4+0.1i, 3", "NaN, 3", {"s.prm:12: Wavenumbers", "finite"}));
  EXPECT_TRUE(refuses("4+0.1i, 3", "4-0.1i, 3", {"s.prm:12", "layer 1", "exp(-iωt)"}));
  EXPECT_TRUE(refuses("= 0.8 ", "= -0.8", {"Radius", "positive"}));
  EXPECT_TRUE(refuses("= 0.8 ", "= 0,8", {"Radius", "decimals take a point"}));
  EXPECT_TRUE(refuses("-60, -90", "-22,5, -90", {"Angles", "ambiguous"}));
  EXPECT_TRUE(refuses("= circle", "= cirlce", {"Shape", "did you mean 'circle'"}));
  EXPECT_TRUE(refuses("# set Wavenumber =", "set Wavenumber =", {"Wavenumber", "no effect"}));
  EXPECT_TRUE(refuses("# set Floor height", "set Floor height", {"Floor height", "no effect"}));
  EXPECT_TRUE(refuses("# set Floor =", "set Floor =", {"'Floor height' is missing"}));
  EXPECT_TRUE(refuses("# set Copies file", "set Copies file",
                      {"Copies file", "offsets.csv", "No such file"}));
  EXPECT_TRUE(refuses("# set Ceiling = none", "set Ceiling = neumann\nset Ceiling height = 0.5",
                      {"Probes", "above the ceiling"}));
  EXPECT_TRUE(refuses("30:30:150", "30:0:150", {"Far field angles"}));
  EXPECT_TRUE(refuses("= 2, 4+0.1i", "= 2+i, 4", {"Far field angles", "loss"}));
  EXPECT_TRUE(refuses("subsection Solver", "subsection Slover", {"did you mean 'Solver'"}));
  EXPECT_TRUE(refuses("end\n", "\n", {"no 'end'"}));
  EXPECT_TRUE(refuses("set Method", "set Tolerance", {"outside the subsections"}));
  EXPECT_TRUE(refuses("= 0.8 ", "= 1e9", {"Obstacle 'pipe'", "wavelengths"}));
}

TEST(Scenes, AreRefusedBeforeASolveThatCannotSucceed) {
  Scene scene = parse(std::string(scene_template()));
  EXPECT_TRUE(is_refused([&] { internal::check_memory(scene, 1e3); }, {"memory"}));
  scene.layers[0] = Material{Complex(2, 2.1)};
  EXPECT_TRUE(is_refused([&] { scene.solve(); }, {"s.prm", "Angles", "no wave travels"}));
  scene.ceiling = Wall{Wall::neumann, 3};
  EXPECT_TRUE(is_refused([&] { scene.solve(); }, {"Angles", "ceiling"}));
}

TEST(Scenes, OfTheGalleryAreValid) {
  int count = 0;
  for (const auto &file : std::filesystem::directory_iterator(root / "examples/scenes"))
    if (file.path().extension() == ".prm") {
      const Scene scene = read_scene(file);
      internal::check_memory(scene, 4e9);
      const Grid grid(scene);
      EXPECT_TRUE(scene.medium().contains(grid.place(0)[1]));
      EXPECT_TRUE(scene.medium().contains(grid.place(grid.n_points() - 1)[1]));
      ++count;
    }
  EXPECT_GE(count, 6);
}

} // namespace
} // namespace layerwave::io
