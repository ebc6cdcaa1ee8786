#include "io/refusal.h"
#include "problem/illumination.h"
#include "problem/limits.h"
#include "scene/mesh_outline.h"
#include "text/text.h"

#include <layerwave/shape.h>

namespace layerwave::io {
namespace {

using internal::pi;

const std::filesystem::path data = std::filesystem::path(LAYERWAVE_SOURCE_DIR) / "tests/data";

double area(const internal::Outline &outline) {
  double sum = 0;
  for (const internal::Curve &loop : outline.loops)
    for (const internal::Panel &panel : loop) {
      const internal::Nodes nodes(panel, internal::n_nodes);
      for (unsigned int j = 0; j < nodes.size(); ++j)
        sum += nodes.weight(j) *
               internal::dot(panel.start().anchor + nodes.displacement[j], nodes.normal[j]) / 2;
    }
  return sum;
}

internal::Outline read_mesh(const std::string &name, const std::string &group = "",
                            bool smooth = false) {
  return *internal::outline_of(Shape::mesh(data / name, group, smooth));
}

// Gmsh 4.8 wrote these: a square with one side drawn backwards, around a triangle.
TEST(Meshes, GiveTheirLoopsInEitherFormat) {
  for (const char *name :
       {"frame_22.msh", "frame_22_groups.msh", "frame_41.msh", "frame_41_groups.msh"}) {
    const internal::Outline outline = read_mesh(name);
    ASSERT_EQ(outline.loops.size(), 2U) << name;
    EXPECT_EQ(outline.loops[0].size() + outline.loops[1].size(), 7U) << name;
    EXPECT_NEAR(area(outline), 3.5, 1e-14);
    EXPECT_TRUE(outline.warnings.empty()) << name;
  }
}

// tests/data/make-meshes writes these: a disc of radius 1 with a core of ½.
TEST(Meshes, GiveTheRegionsOfTheirElementsAsGmshSavesThem) {
  for (const char *form :
       {"22_binary", "22_parametric", "22_partitions", "41_binary", "41_partitions", "41_quads"}) {
    const std::string name = message("disc_", form, ".msh");
    EXPECT_NEAR(area(read_mesh(name)), pi, 2e-3) << name;
    EXPECT_NEAR(area(read_mesh(name, "core")), pi / 4, 2e-3) << name;
    EXPECT_NEAR(area(read_mesh(name, "1")), 3 * pi / 4, 2e-3) << name;
    EXPECT_TRUE(read_mesh(name).warnings.empty()) << name;
  }
  EXPECT_TRUE(
      is_refused([] { read_mesh("disc_41_binary.msh", "rim"); }, {"'rim'", "'core' or 'shell'"}));
  EXPECT_NEAR(area(read_mesh("apart.msh")), 2.5, 1e-14);

  const internal::Outline coarse = read_mesh("disc_linear.msh"),
                          lines = read_mesh("disc_lines.msh");
  EXPECT_LT(area(coarse), pi - 0.05);
  EXPECT_NE(coarse.warnings.at(0).find("Smooth"), std::string::npos);
  EXPECT_NEAR(area(read_mesh("disc_linear.msh", "", true)), pi, 2e-3);
  EXPECT_NEAR(area(read_mesh("frame_41.msh", "", true)), 3.5, 1e-14);
  EXPECT_EQ(lines.loops.size(), 2U);
  EXPECT_NE(lines.warnings.at(0).find("Physical group"), std::string::npos);
}

TEST(Meshes, OfOnePartOfASplitAreRefused) {
  for (const char *name : {"split_22_2.msh", "split_41_2.msh"})
    EXPECT_TRUE(is_refused([&] { read_mesh(name); }, {"part 2", "-part_split"}));
}

TEST(Meshes, PreferAGroupsNameToItsNumber) {
  EXPECT_NEAR(area(read_mesh("disc_digits.msh", "2")), 3 * pi / 4, 2e-3);
  EXPECT_NEAR(area(read_mesh("disc_digits.msh", "1")), pi / 4, 2e-3);
}

TEST(Meshes, KeepTheCornersOfAnOctagonWhenSmoothed) {
  for (const char *name : {"octagon_41.msh", "octagon_22.msh", "octagon_22_lines.msh"})
    EXPECT_NEAR(area(read_mesh(name, "", true)), std::sqrt(8.), 1e-13) << name;
}

TEST(Meshes, MayStartWithComments) {
  const std::string text =
      "$Comments\nA frame\n$EndComments\n" + read_text(data / "frame_41.msh", 1 << 20);
  EXPECT_NEAR(area(outline_of(parse_gmsh(text, "m.msh"), "", false)), 3.5, 1e-14);
}

// tangled.msh is disc_41_quads.msh with nodes moved, so that a loop runs along another one.
TEST(Meshes, LocatePointsOnAndBesideTheirCurvedSides) {
  const internal::Curve loop = read_mesh("disc_41_quads.msh", "core").loops.at(0);
  const auto holds = [&](const internal::Position &point) {
    return std::ranges::count_if(
               loop, [&](const internal::Panel &side) { return crosses_ray(side, point); }) %
               2 ==
           1;
  };
  for (const internal::Panel &side : loop)
    for (const double t : {-0.37, 0., 0.5, 0.61}) {
      EXPECT_TRUE(holds(side.at(t) + -1e-15 * side.normal(t)));
      EXPECT_FALSE(holds(side.at(t) + 1e-15 * side.normal(t)));
    }
  EXPECT_TRUE(is_refused([] { read_mesh("tangled.msh", "1"); }, {"overlap"}));
}

TEST(Meshes, AreRefusedWithTheirFault) {
  const auto refuses = [](const std::string &elements, std::initializer_list<const char *> words) {
    const std::string start = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 6e-17\n2 1 0 "
                              "0\n3 0 1 0\n4 -1 2 0\n5 0 0 1\n$EndNodes\n$Elements\n";
    return is_refused(
        [&] { outline_of(parse_gmsh(start + elements + "$EndElements\n", "m.msh"), "", false); },
        words);
  };
  EXPECT_TRUE(refuses("2\n1 1 0 1 2\n2 1 0 2 3\n", {"open at (0, 0)"}));
  EXPECT_TRUE(refuses("5\n1 1 0 1 2\n2 1 0 2 3\n3 1 0 3 1\n4 1 0 3 4\n5 1 0 4 1\n",
                      {"branches at (0, 0)"}));
  EXPECT_TRUE(refuses("1\n1 4 0 1 2 3 5\n", {"m.msh:14", "two dimensions"}));
  EXPECT_TRUE(refuses("1\n1 2 0 1 2 5\n", {"x-y plane"}));
  EXPECT_TRUE(refuses("1\n1 1 0 1 9\n", {"no node 9"}));
  EXPECT_TRUE(refuses("1\n1 15 0 1\n", {"no lines"}));
  EXPECT_TRUE(refuses("1000000000\n1 1 0 1 2\n", {"m.msh:15", "count"}));
  EXPECT_TRUE(
      is_refused([] { parse_gmsh("$MeshFormat\n4.1 1 8\n", "m.msh"); }, {"ends too early"}));
}

} // namespace
} // namespace layerwave::io
