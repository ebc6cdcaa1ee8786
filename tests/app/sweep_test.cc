#include "program.h"

#include "text/text.h"

namespace layerwave::app {
namespace {

constexpr const char *disc = R"(set Tolerance = 1e-6
subsection Medium
  set Wavelength = 1:0.005:1.5
  set Polarisation = TE
  set Refractive indices = 1, 1.5
  set Interfaces = 0
end
subsection Obstacle disc
  set Shape = circle
  set Center = 0, 0.5
  set Radius = 0.4
  set Condition = penetrable
  set Refractive index = 2 + 0.01/wavelength^2
end
subsection Incident wave
  set Angles = -60, -90
end
subsection Output
  set Probes = 1, 1; 0, -1
  set Picture resolution = 8
end
)";

constexpr const char *ping = R"(set Tolerance = 1e-4
subsection Medium
  set Sound speeds = 1500
  set Densities = 1000
end
subsection Obstacle hull
  set Shape = circle
  set Radius = 5
end
subsection Incident wave
  set Type = point source
  set Position = -20:5:20, 15
end
subsection Pulse
  set Center frequency = 50
  set Duration = 0.08
  set Time step = 0.002
end
subsection Output
  set Receiver offsets = 1, 0
  set Snapshot step = 0.04
  set Picture resolution = 16
end
)";

TEST_F(Program, WritesASpectrumThatAgreesWithSingleSolves) {
  write("scene.prm", disc);
  ASSERT_EQ(solve(""), 0) << errors;
  EXPECT_TRUE(read("r/spectrum.csv")
                  .starts_with("wavelength,incident,extinction,scattering,absorption,reflectance,"
                               "transmittance,interpolated,failed,r_re,r_im,t_re,t_im\n1,0,"));
  EXPECT_EQ(summary()["solved"].get<int>() + summary()["interpolated"].get<int>(), 101);
  EXPECT_TRUE(exists("r/spectrum.png") && exists("r/field.png") && !exists("r/unfinished.journal"));
  EXPECT_EQ(output.find_first_of("\r\x1b"), std::string::npos);
  const std::vector<Complex> swept = column("r/probes.csv", "scattered");
  const auto spectrum = io::Table::parse(read("r/spectrum.csv"), "", {{"extinction"}});
  ASSERT_EQ(solve("s/1:0.005:1.5/1.185/"), 0) << errors;
  EXPECT_LT(std::abs(swept.at(37 * 4 + 3) / column("r/probes.csv", "scattered").at(3) - 1.), 1e-5);
  EXPECT_NEAR(spectrum.row(37 * 2 + 1)[0], summary()["cross_sections"][1]["extinction"], 1e-5);
  EXPECT_FALSE(exists("r/spectrum.csv"));
  for (const char *edit : {"s/1:0.005:1.5/0,633/", "s/1:0.005:1.5/1,250.5/"})
    EXPECT_TRUE(solve(edit) == 2 && errors.find("ambiguous") != std::string::npos) << errors;
}

TEST_F(Program, ResumesASweepThatWasKilledUnlessItsInputHasChanged) {
  write("scene.prm", io::message(disc, "subsection Solver\nset Interpolate = false\nend\n"));
  ASSERT_EQ(solve("", "whole"), 0) << errors;
  // A record has about 600 bytes. The kill may tear the last one, and so does the truncation.
  run("exec " LAYERWAVE_PROGRAM " solve scene.prm --output r --threads 1 & "
      "while kill -0 $! && ! [ \"$(cat r/unfinished.journal | wc -c)\" -gt 5000 ]; do :; done; "
      "kill -9 $!; wait; truncate -s -7 r/unfinished.journal; cp -r r other");
  ASSERT_FALSE(exists("r/spectrum.csv"));
  ASSERT_EQ(solve(""), 0) << errors;
  EXPECT_GE(summary()["resumed"], 3);
  EXPECT_LT(difference("r/probes.csv", "whole/probes.csv", "scattered"), 1e-12);
  ASSERT_EQ(solve("s/0.01/0.02/", "other"), 0) << errors;
  EXPECT_EQ(summary("other")["resumed"], 0);
}

TEST_F(Program, KeepsTheOtherFrequenciesIfOneFails) {
  // This duct has no field at the cut-off of a mode, which is at 1,500 Hz.
  write("scene.prm",
        "subsection Medium\nset Frequency = 1400:10:1600\nset Sound speeds = 1500\n"
        "set Densities = 1\nset Floor = dirichlet\nset Floor height = 0\n"
        "set Ceiling = dirichlet\nset Ceiling height = 1\nend\n"
        "subsection Obstacle rod\nset Shape = circle\nset Center = 1, 0.3\nset Radius = 0.1\nend\n"
        "subsection Incident wave\nset Type = point source\nset Position = 0, 0.3\nend\n"
        "subsection Output\nset Probes = 2, 0.4\nend\n");
  EXPECT_EQ(solve(""), 3);
  EXPECT_NE(errors.find("at 1500 Hz"), std::string::npos) << errors;
  ASSERT_EQ(summary()["failed"].size(), 1);
  EXPECT_EQ(summary()["failed"][0]["frequency"], 1500);
  EXPECT_NE(read("r/probes.csv").find("\n1500,0,2,0.40000000000000002,nan,"), std::string::npos);
  EXPECT_EQ(read("r/probes.csv").rfind("nan") - read("r/probes.csv").find("nan"),
            std::string_view("nan,nan,nan,nan,0,nan,nan,").size());
}

TEST_F(Program, KeepsTheOtherWavesIfOneFails) {
  // At the second wavelength, the first wave meets a line so narrow that rounding moves it.
  write(
      "scene.prm",
      "set Tolerance = 1e-10\nsubsection Medium\nset Wavelength = 1.2, 1/1.01160766\n"
      "set Polarisation = TE\nset Permittivities = 1, 4.4, 2.25\nset Interfaces = 0, -0.25\n"
      "set Period = 0.5\nend\nsubsection Obstacle bar\nset Shape = polygon\n"
      "set Vertices = -0.17, 0.55; 0.17, 0.55; 0.17, 0.8; -0.17, 0.8\nset Condition = penetrable\n"
      "set Permittivity = 2.25\nend\nsubsection Incident wave\nset Angles = -80, -60\nend\n"
      "subsection Output\nset Picture resolution = 0\nend\n");
  EXPECT_EQ(solve(""), 3);
  const auto flags = io::Table::parse(read("r/spectrum.csv"), "", {{"failed"}});
  EXPECT_EQ(std::vector(flags.row(0), flags.row(0) + 4), (std::vector{0., 0., 1., 0.}));
  const std::string text = read("r/spectrum.csv");
  EXPECT_EQ(text.find("nan", text.rfind('\n', text.size() - 2)), std::string::npos) << text;
}

TEST_F(Program, WarnsOfAWaveAlongAWall) {
  write("scene.prm",
        "subsection Medium\nset Wavenumbers = 2\nset Floor = neumann\nset Floor height = 0\nend\n"
        "subsection Incident wave\nset Angles = 0\nend\n");
  ASSERT_EQ(solve(""), 0) << errors;
  EXPECT_NE(errors.find("half the limit"), std::string::npos) << errors;
  EXPECT_EQ(summary()["warnings"].size(), 1);
}

TEST_F(Program, WritesTracesAndSnapshots) {
  write("scene.prm", ping);
  ASSERT_EQ(solve(""), 0) << errors;
  const auto traces = io::Table::parse(read("r/traces.csv"), "", {{"incident"}, {"x"}, {"time"}});
  ASSERT_EQ(traces.n_rows(), 9 * 41);
  EXPECT_EQ(std::vector(traces.row(42), traces.row(43)), (std::vector{1., -14., 0.002}));
  EXPECT_TRUE(exists("r/traces.png") && !exists("r/field.png"));
  EXPECT_NE(read("r/snapshots.pvd").find("snapshot.2.vtu"), std::string::npos);
  const auto peak = [&](const char *name) {
    float size = 0;
    for (const float value : vtu_array(name, "total"))
      size = std::fmax(size, std::abs(value));
    return size;
  };
  EXPECT_LT(peak("r/snapshot.0.vtu"), 1e-2 * peak("r/snapshot.1.vtu"));
  EXPECT_EQ(solve("s/Densities = 1000/&\\nset Attenuations = 0.1/"), 2);
  EXPECT_NE(errors.find("layer 0 is not causal"), std::string::npos) << errors;
}

TEST_F(Program, GivesDispersionCurves) {
  write("scene.prm", "subsection Medium\nset Frequency = 1000, 2000\nset Sound speeds = 1500\n"
                     "set Densities = 1\nset Floor = dirichlet\nset Floor height = 0\n"
                     "set Ceiling = dirichlet\nset Ceiling height = 1\nend\n");
  ASSERT_EQ(run("layerwave modes scene.prm"), 0) << errors;
  const auto modes = io::Table::parse(output, "", {{"frequency"}, {"mode"}, {"beta_re"}});
  ASSERT_EQ(modes.n_rows(), 3);
  for (std::size_t i = 0; i < 3; ++i) {
    const double *row = modes.row(i);
    EXPECT_NEAR(row[2], M_PI * std::sqrt(std::pow(row[0] / 750, 2) - std::pow(row[1] + 1, 2)),
                1e-10);
  }
  write_sources("s.csv", 2);
  EXPECT_EQ(run("layerwave sum scene.prm --sources s.csv --output out.csv"), 2);
}

TEST_F(Program, WritesTheOrdersOfAGratingOverWavelengthAndAngle) {
  write("scene.prm", disc);
  ASSERT_EQ(solve("s/1:0.005:1.5/1, 1.5/; s/-60, -90/-60, -90, 80/; s/set Interfaces = 0/&\\nset "
                  "Period = 1.2/"),
            0)
      << errors;
  EXPECT_TRUE(read("r/orders.csv")
                  .starts_with("wavelength,incident,side,order,angle,amplitude_re,amplitude_im,"
                               "efficiency\n1,0,up,-1,109.47122"));
  const auto orders = io::Table::parse(read("r/orders.csv"), "", {{"efficiency"}});
  double sum = 0;
  for (std::size_t i = 0; i < orders.n_rows(); ++i)
    sum += orders.row(i)[0];
  EXPECT_NEAR(sum, 6, 1e-5);
  EXPECT_TRUE(exists("r/map.png") && exists("r/field.png") && !exists("r/far_field.png"));
}

using SweepsOnRanks = Program;

TEST_F(SweepsOnRanks, SolveAGratingAtAWoodAnomalyAsOneRankDoes) {
  write("s.prm",
        "set Tolerance = 1e-7\nsubsection Medium\nset Wavenumbers = 2*pi\nset Period = 3\nend\n"
        "subsection Obstacle rods\nset Shape = circle\nset Radius = 0.3\nset Copies = 0, 0; 1, "
        "0.4; 2.2, 0\nend\n"
        "subsection Incident wave\nset Angles = -90\nend\nsubsection Output\nset Picture "
        "resolution = 8\nend\n");
  ASSERT_EQ(
      run("layerwave solve s.prm --output one && mpirun -n 3 layerwave solve s.prm --output many"),
      0)
      << errors;
  EXPECT_LT(difference("many/orders.csv", "one/orders.csv", "amplitude"), 1e-6);
}

TEST_F(SweepsOnRanks, AgreeWithOneRank) {
  write("disc.prm", disc);
  write("ping.prm", ping);
  ASSERT_EQ(run("for s in disc ping; do layerwave solve $s.prm --output one_$s && "
                "mpirun -n 3 layerwave solve $s.prm --output many_$s || exit; done"),
            0)
      << errors;
  EXPECT_LT(difference("many_disc/probes.csv", "one_disc/probes.csv", "scattered"), 1e-5);
  EXPECT_LT(difference("many_ping/traces.csv", "one_ping/traces.csv", "scattered"), 1e-10);
}

} // namespace
} // namespace layerwave::app
