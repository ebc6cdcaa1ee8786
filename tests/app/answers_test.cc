#include "program.h"

#include "base/numbers.h"

namespace layerwave::app {
namespace {

using internal::pi;

constexpr std::string_view slab = R"(set Tolerance = 1e-7
set Length unit = um
subsection Medium
set Wavelength = 1.5, 1.6
set Polarisation = TE
set Refractive indices = 1, 3, 1
set Interfaces = 0, -0.2
end
subsection Obstacle rod
set Shape = circle
set Center = 0.3, 0.15
set Radius = 0.1
set Condition = conductor
end
subsection Port in
set Position = -1
set Direction = left
set Effective index = 2.4
end
subsection Port "out", 2
set Position = 2
set Direction = right
set Effective index = 2.4
end
subsection Flux around
set Vertices = 0, 0.02; 1, 0.02; 1, 1; 0, 1; 0, 0.02
end
subsection Incident wave
set Type = ports
end
subsection Output
set Picture resolution = 0
end
)";

TEST_F(Program, WritesSParametersForCircuitTools) {
  write("s.prm", std::string(slab));
  ASSERT_EQ(run("layerwave solve s.prm --output r"), 0) << errors;
  const std::vector<Complex> s = column("r/ports.csv", "amplitude");
  ASSERT_EQ(s.size(), 8U);
  EXPECT_LT(std::abs(s[1] - s[2]), 1e-6);
  // By ascending frequency, and conjugated: S11, S21, S12, S22.
  std::istringstream text(read("r/ports.s2p").substr(read("r/ports.s2p").find("R 50") + 4));
  std::array<double, 9> first{};
  for (double &number : first)
    text >> number;
  EXPECT_NEAR(first[0], 299792458 / 1.6e-6, 1);
  for (std::size_t i = 0; i < 4; ++i)
    EXPECT_EQ(Complex(first[2 * i + 1], -first[2 * i + 2]), s[4 + i]);
  const std::vector<Complex> passed = column("r/spectrum.csv", "share_guided_right");
  EXPECT_NEAR(passed.at(0).real(), std::norm(s[1]), 1e-6);
  EXPECT_LT(std::abs(column("r/fluxes.csv", "share").at(0)), 1e-6);
  EXPECT_EQ(summary()["ports"][1]["name"], "\"out\", 2");

  EXPECT_EQ(
      run("sed 's/Position = 2/Position = 0.3/' s.prm > t.prm && layerwave solve t.prm --output r"),
      2);
  EXPECT_NE(errors.find("t.prm:20: Port"), std::string::npos) << errors;
  ASSERT_EQ(solve(""), 0);
  EXPECT_FALSE(exists("r/ports.s2p") || exists("r/fluxes.csv"));
}

TEST_F(Program, ScansTheAnglesInBothPolarisations) {
  write("s.prm", "subsection Medium\nset Wavelength = 1\nset Polarisation = both\nset Refractive "
                 "indices = 1, 1.5\n"
                 "set Interfaces = 0\nend\nsubsection Incident wave\nset Angles = -90, "
                 "-atan(1/1.5)*180/pi\nend\n");
  ASSERT_EQ(run("layerwave solve s.prm --output r"), 0) << errors;
  // At normal incidence, and at Brewster's angle.
  EXPECT_NEAR(column("r/ellipsometry.csv", "psi").at(0).real(), 45, 1e-10);
  EXPECT_NEAR(column("r/ellipsometry.csv", "delta").at(0).real(), 180, 1e-10);
  EXPECT_NEAR(column("r/ellipsometry.csv", "psi").at(1).real(), 0, 1e-10);
  EXPECT_LT(std::abs(column("r/TE/angles.csv", "r").at(0) + 0.2), 1e-13);
  EXPECT_NEAR(column("r/TM/angles.csv", "transmittance").at(1).real(), 1, 1e-13);
  EXPECT_TRUE(exists("r/ellipsometry.png") && exists("r/TM/angles.png"));
  EXPECT_EQ(run("sed -i 's/^set Interfaces.*/&\\nset Floor = neumann\\nset Floor height = -1/' "
                "s.prm && layerwave solve s.prm --output r"),
            2);
  EXPECT_NE(errors.find("give conductor"), std::string::npos) << errors;
}

TEST_F(Program, GivesAPanelsMassLawInBandsAndAtOneFrequency) {
  const std::string panel = "set Sound speeds = 343, 5000, 343\nset Densities = 1.2, 2500, "
                            "1.2\nset Interfaces = 0, -0.004\nend\n"
                            "subsection Incident wave\nset Angles = -90\nend\n";
  write("b.prm", "subsection Medium\nset Octave bands = 1000\n" + panel);
  write("f.prm", "subsection Medium\nset Frequency = 1000\n" + panel +
                     "subsection Output\nset Probes = 0, -1\nset Vector fields = true\nset Picture "
                     "quantity = level\nend\n");
  ASSERT_EQ(run("layerwave solve b.prm --output b && layerwave solve f.prm --output f"), 0)
      << errors;
  // The mean of 1/f² over a band is its value at the centre.
  const double loss = 20 * std::log10(pi * 1000 * 10 / (1.2 * 343));
  EXPECT_NEAR(column("b/bands.csv", "transmission_loss").at(0).real(), loss, 0.01);
  EXPECT_NEAR(column("f/probes.csv", "level").at(0).real(), -loss, 0.01);
  EXPECT_NEAR(column("f/probes.csv", "total_intensity_y").at(0).real() * -2 * 1.2 * 343 *
                  std::pow(10, loss / 10),
              1, 0.003);
  EXPECT_EQ(vtu_array("f/field.vtu", "total_vy_0_re").size(),
            vtu_array("f/field.vtu", "obstacle").size());
}

TEST_F(Program, ListsLeakyModesIfAsked) {
  ASSERT_EQ(run("layerwave modes " LAYERWAVE_SOURCE_DIR
                "/examples/scenes/grating_coupler.prm --leaky --output m.csv --profiles p.csv"),
            0)
      << errors;
  EXPECT_NEAR(column("m.csv", "effective_index").at(0).real(), 2.86, 0.01);
  EXPECT_EQ(column("m.csv", "leaky").at(0), 1.);
}

} // namespace
} // namespace layerwave::app
