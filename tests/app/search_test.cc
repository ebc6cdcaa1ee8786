#include "program.h"

namespace layerwave::app {
namespace {

constexpr std::string_view glass_rod = R"(set Tolerance = 1e-6
subsection Medium
set Wavelength = 1
set Polarisation = vector
set Permittivities = 1
end
subsection Obstacle rod
set Shape = ellipse
set Center = 0, 0
set Semi-axes = 0.3, 0.2
set Condition = penetrable
set Permittivity = 2.25
end
subsection Search
set Effective index range = 1.05, 1.5
end
subsection Output
set Picture resolution = 16
end
)";

class Searches : public Program {
protected:
  Searches() { write("scene.prm", std::string(glass_rod)); }

  int find(const std::string &command, const std::string &edit) {
    return run("sed '" + edit + "' scene.prm > s.prm && layerwave " + command +
               " s.prm --output r");
  }

  const std::string as_cavity = "/set Wavelength/d; s/vector/TE/; s/2.25/12/; s/Effective index "
                                "range.*/Wavelength range = 1, 1.5/";
};

TEST_F(Searches, AListOfWavelengthsBearsOutTheGroupIndex) {
  ASSERT_EQ(find("waveguide", ""), 0) << errors;
  EXPECT_TRUE(exists("r/mode_1.png") && exists("r/field.vtu"));
  const std::vector<Complex> fractions = column("r/modes.csv", "te_fraction"),
                             groups = column("r/modes.csv", "group_index");
  ASSERT_EQ(fractions.size(), 2U);
  EXPECT_GT(fractions[0].real(), 0.95);
  EXPECT_LT(fractions[1].real(), 0.05);
  ASSERT_EQ(find("waveguide", "s/Wavelength = 1/Wavelength = 0.999, 1.001/"), 0) << errors;
  EXPECT_TRUE(exists("r/dispersion.png") && !exists("r/mode_1.png"));
  EXPECT_EQ(column("r/modes.csv", "mode"), (std::vector<Complex>{0, 1, 0, 1}));
  const std::vector<Complex> n = column("r/modes.csv", "effective_index");
  EXPECT_LT(std::abs((n[0] + n[2]) / 2. + (n[0] - n[2]) / 0.002 - groups[0]), 3e-4);
}

TEST_F(Searches, AnEmptyWindowIsAResultAndAThresholdADoubt) {
  ASSERT_EQ(find("waveguide", "s/1.05, 1.5/1.4, 1.5/"), 0) << errors;
  EXPECT_EQ(summary()["modes"], 0);
  ASSERT_EQ(find("waveguide", "s/1.05, 1.5/1, 1.5\\nset Largest loss = 0/"), 3);
  EXPECT_NE(errors.find("near the index 1, a wave starts to radiate"), std::string::npos) << errors;
  EXPECT_EQ(summary()["modes"], 2);
}

TEST_F(Searches, ResonancesNeedNoFrequencyInTheMedium) {
  ASSERT_EQ(find("resonances", as_cavity), 0) << errors;
  const std::vector<Complex> all = column("r/resonances.csv", "wavelength");
  ASSERT_FALSE(all.empty());
  EXPECT_TRUE(exists("r/resonance_0.png"));
  ASSERT_EQ(find("resonances", as_cavity + "; s/Wavelength range.*/Wavelength = " +
                                   std::to_string(all[0].real() * 1.002) + "/"),
            0)
      << errors;
  EXPECT_LT(std::abs(column("r/resonances.csv", "wavelength").at(0) - all[0]), 1e-5);
  EXPECT_EQ(find("solve", as_cavity), 2);
}

TEST_F(Searches, SayWherePlasmonsAccumulate) {
  EXPECT_EQ(find("resonances", as_cavity + "; s/= TE/= TM/; s/= 12/= 1 - 2*wavelength^2 + 0.02i/; "
                                           "s/1, 1.5/0.99, 1.01/; s/0.3, 0.2/0.03, 0.03/"),
            3);
  EXPECT_NE(errors.find("plasmons accumulate"), std::string::npos) << errors;
}

TEST_F(Searches, RefusalsNameTheirCause) {
  for (const auto &[edit, words] : std::vector<std::pair<std::string, std::string>>{
           {"s/1.05, 1.5/1.5/", "two positive numbers"},
           {"s/0.3, 0.2/30, 20/", "beyond the limit of 200"},
           {"s/vector/TE/", "vector"},
           {"/Effective/d", "needs a subsection Search"},
           {"s/set Effective.*/&\\nset Bloch wavenumber = 1/", "Period"},
           {"s/set Effective.*/&\\nset Largest loss = 3/", "a quarter"}}) {
    EXPECT_EQ(find("waveguide", edit), 2) << edit;
    EXPECT_NE(errors.find(words), std::string::npos) << errors;
  }
}

} // namespace
} // namespace layerwave::app
