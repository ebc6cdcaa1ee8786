#include "program.h"

namespace layerwave::app {
namespace {

constexpr std::string_view glass_under_air = R"(set Tolerance = 1e-6
subsection Medium
set Wavelength = 1
set Polarisation = vector
set Permittivities = 1, 2.25
set Interfaces = 0
end
subsection Incident wave
set Angles = -45
set Azimuths = 30
set Jones vectors = 1, 1; 1, 1i
end
subsection Output
set Probes = 0.3, 0.5, 0.2
set Picture resolution = 12
end
)";

class ByMaxwell : public Program {
protected:
  ByMaxwell() { write("scene.prm", std::string(glass_under_air)); }

  const std::string with_wire = "$a subsection Obstacle wire\\nset Shape = rectangle\\nset Foot = "
                                "0, 0\\nset Width = 0.3\\nset Height = 0.2\\nset Condition = "
                                "penetrable\\nset Permittivity = 4\\nend";
};

TEST_F(ByMaxwell, GlassHasFresnelsMatrices) {
  ASSERT_EQ(solve(""), 0) << errors;
  // At 45° Abelès's relation is r_p = r_s².
  const double s = (1 - std::sqrt(3.5)) / (1 + std::sqrt(3.5)), p = s * s;
  for (const auto &[name, value] :
       std::vector<std::pair<std::string, double>>{{"r_ss", s},
                                                   {"r_pp", p},
                                                   {"r_sp", 0},
                                                   {"m11", (s * s + p * p) / 2},
                                                   {"m33", s * p},
                                                   {"m13", 0}})
    EXPECT_LT(std::abs(column("r/mueller.csv", name).at(0) - value), 1e-12) << name;
  EXPECT_TRUE(exists("r/field.png"));
}

TEST_F(ByMaxwell, TwoRanksGiveWhatOneDoes) {
  ASSERT_EQ(solve(with_wire), 0) << errors;
  ASSERT_EQ(run("mpirun -n 2 layerwave solve s.prm --output two"), 0) << errors;
  for (const char *component : {"scattered_ex", "scattered_hy"})
    EXPECT_LT(difference("two/probes.csv", "r/probes.csv", component), 1e-5);
}

TEST_F(ByMaxwell, RefusalsNameTheirCause) {
  for (const auto &[edit, words] : std::vector<std::pair<std::string, std::string>>{
           {"s/1, 1; 1, 1i/0, 0/", "Jones vector"},
           {"s/1, 1; 1, 1i/1, 1, 1/", "Jones vectors"},
           {"s/= vector/= TE/; /Azimuths/d; s/, 0.2$//", "needs the Polarisation vector"},
           {"s/set Picture resolution.*/set Gradients = true/", "E and H"}}) {
    EXPECT_EQ(solve(edit), 2) << edit;
    EXPECT_NE(errors.find(words), std::string::npos) << errors;
  }
}

} // namespace
} // namespace layerwave::app
