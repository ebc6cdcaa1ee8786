// Sweeps of parameters, and derivatives.
#include "program.h"

namespace layerwave::app {
namespace {

constexpr std::string_view grating = R"(set Tolerance = 1e-5
subsection Parameters
set radius = 0.1
set lift = 0.2
end
subsection Medium
set Wavelength = 1
set Polarisation = TM
set Permittivities = 1, 2.25
set Interfaces = 0
set Period = 0.9
end
subsection Obstacle wire
set Shape = circle
set Center = 0, lift
set Radius = radius
set Condition = penetrable
set Permittivity = 6
end
subsection Incident wave
set Angles = -60
end
subsection Output
set Picture resolution = 0
end
)";

class Studies : public Program {
protected:
  Studies() { write("scene.prm", std::string(grating)); }

  int study(const std::string &options, const std::string &edit = "",
            const std::string &command = "layerwave solve") {
    return run("sed '" + edit + "' scene.prm > s.prm && " + command + " s.prm " + options);
  }
};

TEST_F(Studies, ASweepHasTheRowsOfItsSingleSolves) {
  ASSERT_EQ(study("--set radius=0.09:0.01:0.11 --set lift=0.2,0.3 --output r"), 0) << errors;
  ASSERT_EQ(study("--set radius=0.11 --output one"), 0) << errors;
  EXPECT_TRUE(read("r/orders.csv").starts_with("radius,lift,incident,side,order,"));
  const std::vector<Complex> swept = column("r/orders.csv", "amplitude"),
                             alone = column("one/orders.csv", "amplitude");
  ASSERT_EQ(swept.size(), 6 * alone.size());
  for (std::size_t i = 0; i < alone.size(); ++i)
    EXPECT_LT(std::abs(swept[4 * alone.size() + i] - alone[i]), 1e-10);
  EXPECT_NEAR(column("r/powers.csv", "reflectance")[4].real(), summary("one")["reflectance"][0],
              1e-10);
  EXPECT_TRUE(exists("r/sweep.png") && exists("r/map.png") &&
              !exists("r/unfinished_sweep.journal"));
  ASSERT_EQ(study("--set radius=0.09:0.01:0.11 --set lift=0.2,0.3 --output two", "",
                  "mpirun -n 2 layerwave solve"),
            0)
      << errors;
  EXPECT_LT(difference("two/orders.csv", "r/orders.csv", "amplitude"), 1e-10);
}

TEST_F(Studies, AFailedSceneCostsNoOtherAndIsTheOnlyOneSolvedAgain) {
  // The widest wire overlaps its repeats.
  for (const int resumed : {0, 2}) {
    EXPECT_EQ(study("--set radius=0.1,0.12,0.5 --output r"), 3);
    EXPECT_NE(errors.find("radius = 0.5"), std::string::npos) << errors;
    EXPECT_EQ(summary()["resumed"], resumed);
    EXPECT_EQ(column("r/powers.csv", "radius").size(), 2);
  }
}

TEST_F(Studies, DerivativesAreTheSlopesOfASweep) {
  ASSERT_EQ(study("--set radius=0.0999,0.1001 --output two", "s/1e-5/1e-9/"), 0) << errors;
  for (const char *edit : {"", "s/Picture resolution = 0/Power shares = false/"}) {
    ASSERT_EQ(study("--derivatives radius,lift --output r", edit), 0) << errors;
    const std::vector<Complex> ends = column("two/orders.csv", "efficiency"),
                               slopes = column("r/derivatives/radius/orders.csv", "efficiency");
    for (std::size_t i = 0; i < slopes.size(); ++i)
      EXPECT_NEAR(slopes[i].real(), (ends.at(slopes.size() + i) - ends[i]).real() / 2e-4, 1e-3);
    EXPECT_EQ(column("r/derivatives/lift/orders.csv", "order"), column("r/orders.csv", "order"));
    EXPECT_EQ(summary("r/derivatives")["reverse_solves"], *edit == 0 ? 0 : 1);
    EXPECT_EQ(exists("r/derivatives/lift/powers.csv"), *edit == 0);
  }
  ASSERT_EQ(study("--output r"), 0);
  EXPECT_FALSE(exists("r/derivatives"));
}

TEST_F(Studies, ADerivativeThatDoesNotExistIsRefusedAtOnce) {
  EXPECT_EQ(study("--set lift=0.1 --derivatives radius --output r"), 2);
  EXPECT_NE(errors.find("no derivative by radius"), std::string::npos) << errors;
  EXPECT_EQ(study("--derivatives radios --output r"), 2);
  EXPECT_NE(errors.find("'radius'?"), std::string::npos) << errors;
  EXPECT_FALSE(exists("r"));
}

// Without dispersion, only the size over the wavelength counts.
TEST_F(Studies, PolesScaleWithTheirBody) {
  const std::string alone =
      "/Interfaces/d; /Period/d; s/1, 2.25/1/; s/0, lift/lift, 0/; s/Incident wave/Search/; ";
  ASSERT_EQ(study("--set radius=0.3 --derivatives radius --output r",
                  alone + "s/Angles.*/Wavelength range = 0.9, 1.1/; s/TM/TE/",
                  "layerwave resonances"),
            0)
      << errors;
  const std::vector<Complex> wavelengths = column("r/resonances.csv", "wavelength");
  ASSERT_FALSE(wavelengths.empty());
  EXPECT_NEAR(column("r/derivatives/radius/resonances.csv", "wavelength")[0].real(),
              wavelengths[0].real() / 0.3, 1e-3);
  EXPECT_NEAR(column("r/derivatives/radius/resonances.csv", "quality")[0].real(), 0, 1e-2);
  ASSERT_EQ(study("--set radius=0.15 --derivatives radius --output r",
                  alone + "s/Angles.*/Effective index range = 1.3, 2.4/; s/TM/vector/",
                  "layerwave waveguide"),
            0)
      << errors;
  EXPECT_NEAR(
      0.15 * column("r/derivatives/radius/modes.csv", "effective_index")[0].real(),
      (column("r/modes.csv", "group_index")[0] - column("r/modes.csv", "effective_index")[0])
          .real(),
      2e-3);
}

} // namespace
} // namespace layerwave::app
