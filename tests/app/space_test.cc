#include "program.h"

#include "base/numbers.h"

namespace layerwave::app {
namespace {

using internal::pi;

constexpr std::string_view column_in_air = R"(set Tolerance = 1e-5
subsection Medium
set Frequency = 200
set Sound speeds = 343
set Densities = 1.2
set Floor = neumann
set Floor height = 0
end
subsection Obstacle pipe
set Shape = circle
set Center = 0, 1
set Radius = 0.5
set Condition = neumann
end
subsection Incident wave
set Type = point source
set Position = -1, 0.5, 0:2:2
end
subsection Output
set Probes = 1, 0.5, 3; 1, 0.5, 1; 0, 2
set Picture resolution = 16
set Picture wave = 1
set Vector fields = true
set Gradients = true
end
)";

class InSpace : public Program {
protected:
  InSpace() { write("scene.prm", std::string(column_in_air)); }
};

TEST_F(InSpace, TablesHaveAZ) {
  ASSERT_EQ(solve("s/set Gradients = true/&\\nset Power shares = true/"), 0) << errors;
  const std::vector<Complex> total = column("r/probes.csv", "total");
  EXPECT_EQ(column("r/probes.csv", "z"), (std::vector<Complex>{3, 1, 0, 3, 1, 0}));
  // Both sources are one step from the second probe, on either side of it.
  EXPECT_LT(std::abs(total[1] - total[4]), 1e-12);
  const Complex slope = column("r/probes.csv", "total_dz")[1];
  EXPECT_LT(std::abs(slope + column("r/probes.csv", "total_dz")[4]), 1e-12);
  EXPECT_LT(std::abs(column("r/probes.csv", "total_vz")[1] * Complex(0, 400 * pi * 1.2) - slope),
            1e-12);
  EXPECT_NEAR(column("r/probes.csv", "transmission_loss")[0].real(),
              -20 * std::log10(4 * pi * std::abs(total[0])), 1e-10);
  EXPECT_EQ(summary()["incident"][1]["position"][2], 2);
  EXPECT_NEAR(summary()["shares"][1]["up"].get<double>(), 1, 1e-4);
  EXPECT_GT(summary()["axial_wavenumbers"], 5);
  EXPECT_FALSE(vtu_array("r/field.vtu", "total_1_re").empty());
  EXPECT_FALSE(exists("r/unfinished.journal") || exists("r/boundary.vtu"));

  ASSERT_EQ(run("mpirun -n 2 layerwave solve scene.prm --output two"), 0) << errors;
  EXPECT_LT(std::abs(column("two/probes.csv", "total")[0] / total[0] - 1.), 1e-4);
}

TEST_F(InSpace, ATableOfProbesHasAZOnlyIfTheFieldNeedsOne) {
  write("p.csv", "X (cm);Y (cm);Z (cm)\n100;50,5;300\n");
  const std::string edit =
      "s/set Probes.*/set Probes file = p.csv/; s/Picture wave = 1/Picture y = 1/";
  ASSERT_EQ(solve(edit), 0) << errors;
  EXPECT_EQ(column("r/probes.csv", "z").at(0), 3.);
  EXPECT_TRUE(exists("r/field.png"));
  ASSERT_EQ(solve(edit + "; s/, 0:2:2//; /Picture y/d"), 0) << errors;
  EXPECT_TRUE(read("r/probes.csv").starts_with("incident,x,y,scattered_re"));
}

TEST_F(InSpace, AScanHasItsAzimuths) {
  ASSERT_EQ(
      solve("/point source/d; s/set Position.*/set Angles = -30, -60\\nset Azimuths = 0, 40/"), 0)
      << errors;
  EXPECT_EQ(column("r/angles.csv", "azimuth"), (std::vector<Complex>{0, 40, 0, 40}));
  const std::vector<Complex> total = column("r/probes.csv", "total");
  const double kz = 400 * pi / 343 * std::cos(pi / 6) * std::sin(40 * pi / 180);
  EXPECT_LT(std::abs(total[3] / total[4] - std::polar(1., 2 * kz)), 1e-12);
}

TEST_F(InSpace, RefusalsNameTheirRemedy) {
  const std::string light =
      "s/set Sound speeds.*/set Permittivities = 1/; s/set Densities.*/set Polarisation = TM/";
  for (const auto &[edit, words] : std::vector<std::pair<std::string, std::string>>{
           {light, "s.prm:17: Position: the third axis couples TE and TM"},
           {light + "; s/, 0:2:2//; /Picture wave/d", "s.prm:20: Probes: the third axis"},
           {"s/0.5, 3;/0.5, 3e7;/", "beyond the limit of 10000"},
           {"s/1, 0.5, 3; /1,5, 3;/", "ambiguous"},
           {"s/point source/incoherent line/", "only a point source or a dipole has a z"},
           {"s/set Position.*/&\\nset Azimuths = 5/", "Azimuths"},
           {"s/Picture wave = 1/Picture y = -1/", "between the walls"}}) {
    EXPECT_EQ(solve(edit), 2) << edit;
    EXPECT_NE(errors.find(words), std::string::npos) << errors;
  }
}

} // namespace
} // namespace layerwave::app
