#include "program.h"

#include "text/text.h"

#include <csignal>
#include <numbers>

namespace layerwave::app {
namespace {

using namespace std::complex_literals;
using io::message;
using std::numbers::pi;

std::string scene_of(const std::string &medium, const std::vector<std::string> &obstacles,
                     const std::string &wave, const std::string &output) {
  std::string text = message("set Tolerance = 1e-7\nsubsection Medium\n", medium, "\nend\n");
  for (std::size_t i = 0; i < obstacles.size(); ++i)
    text += message("subsection Obstacle ", i, "\n", obstacles[i], "\nend\n");
  return message(text, "subsection Incident wave\n", wave, "\nend\nsubsection Output\n", output,
                 "\nset Picture resolution = 0\nend\n");
}

/// The field of a unit disc under exp(2ix) is Σ iⁿ cₙ Hₙ(2r) exp(inθ).
struct Mie {
  static Complex bessel(int n, double x) { return std::cyl_bessel_j(n, x); }
  static Complex hankel(int n, double x) { return bessel(n, x) + 1i * std::cyl_neumann(n, x); }
  static Complex slope(Complex (*f)(int, double), int n, double x) {
    return n / x * f(n, x) - f(n + 1, x);
  }

  /// From the ratio of ∂u/∂r to u on the rim.
  explicit Mie(const std::function<Complex(int)> &ratio) {
    for (int n = 0; n < 20; ++n) {
      const Complex c = -(2. * slope(bessel, n, 2) - ratio(n) * bessel(n, 2)) /
                        (2. * slope(hankel, n, 2) - ratio(n) * hankel(n, 2));
      const double count = n == 0 ? 1 : 2;
      above += count * std::pow(1i, n) * c * hankel(n, 3) * std::cos(n * pi / 2);
      above_dy += count * std::pow(1i, n) * c * 2. * slope(hankel, n, 3) * std::cos(n * pi / 2);
      backward += count * c * std::cos(n * pi) * std::polar(1 / std::sqrt(pi), -pi / 4);
      extinction -= 2 * count * c.real();
      scattering += 2 * count * std::norm(c);
    }
  }

  /// At (0, 1.5), and toward 180°.
  Complex above, above_dy, backward;
  double extinction = 0, scattering = 0;
};

TEST_F(Program, SolvesEachConditionAsTheMieSeries) {
  const std::vector<std::pair<std::string, Mie>> cases{
      {"dirichlet", Mie([](int) { return 1e100; })},
      {"neumann", Mie([](int) { return 0; })},
      {"impedance\nset Impedance = 1+2i", Mie([](int) { return -1i * (1. + 2i); })},
      {"penetrable\nset Wavenumber = 3\nset Flux weight = 0.4",
       Mie([](int n) { return 0.4 * 3 * Mie::slope(Mie::bessel, n, 3) / Mie::bessel(n, 3); })}};
  for (const auto &[condition, mie] : cases) {
    SCOPED_TRACE(condition);
    write("scene.prm",
          scene_of("set Wavenumbers = 2",
                   {"set Shape = circle\nset Radius = 1\nset Condition = " + condition},
                   "set Angles = 0",
                   "set Probes = 0, 1.5\nset Gradients = true\nset Far field angles = 180"));
    ASSERT_EQ(solve(""), 0) << errors;
    EXPECT_LT(std::abs(column("r/probes.csv", "scattered").at(0) - mie.above), 1e-6);
    EXPECT_LT(std::abs(column("r/probes.csv", "total").at(0) - mie.above - 1.), 1e-6);
    EXPECT_LT(std::abs(column("r/probes.csv", "total_dy").at(0) - mie.above_dy), 1e-6);
    EXPECT_LT(std::abs(column("r/probes.csv", "total_dx").at(0) -
                       column("r/probes.csv", "scattered_dx").at(0) - 2i),
              1e-6);
    EXPECT_LT(std::abs(column("r/far_field.csv", "amplitude").at(0) - mie.backward), 1e-6);
    const nlohmann::json sections = summary()["cross_sections"][0];
    EXPECT_NEAR(sections["extinction"].get<double>(), mie.extinction, 1e-6);
    EXPECT_NEAR(sections["scattering"].get<double>(), mie.scattering, 1e-6);
    EXPECT_NEAR(sections["absorption"].get<double>(), mie.extinction - mie.scattering, 1e-6);
  }
}

TEST_F(Program, SolvesOneGeometryAlikeHoweverItIsGiven) {
  write("offsets.csv", "x,y\n-1,0\n2,-0.5\n");
  write("triangle.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n"
                        "3 0 1 0\n$EndNodes\n$Elements\n3\n1 1 0 2 1\n2 1 0 2 3\n3 1 0 1 3\n"
                        "$EndElements\n");
  const std::string disc = "set Shape = circle\nset Radius = 0.4\n";
  const std::vector<std::array<std::vector<std::string>, 2>> pairs{
      {{{"set Shape = ellipse\nset Center = 1, -1\nset Semi-axes = 0.8, 0.4\nset Rotation = 45"},
        {"set Shape = curve\nset X = 1 + (0.8*cos(t) + 0.4*sin(t))/sqrt(2)\n"
         "set Y = -1 + (0.8*cos(t) - 0.4*sin(t))/sqrt(2)"}}},
      {{{"set Shape = mesh\nset Mesh file = triangle.msh"},
        {"set Shape = polygon\nset Vertices = 0, 1; 1, 0; 0, 0"}}},
      {{{disc + "set Center = 0, -1\nset Copies file = offsets.csv"},
        {disc + "set Center = 2, -1.5", disc + "set Center = -1, -1"}}}};
  for (const auto &pair : pairs) {
    for (int way = 0; way < 2; ++way) {
      write("scene.prm", scene_of("set Wavenumbers = 2, 3\nset Interfaces = 0", pair[way],
                                  "set Angles = -60, 80", "set Probes = 2, 1; -2, -3"));
      ASSERT_EQ(solve("", message(way)), 0) << errors;
    }
    EXPECT_LT(difference("0/probes.csv", "1/probes.csv", "scattered"), 1e-6) << pair[0][0];
  }
}

TEST_F(Program, SolvesForAPointSourceWithEitherMethod) {
  const std::string source =
      "s/set Angles.*/set Type = point source\\nset Position = 0, 1; 3, -2/\n";
  ASSERT_EQ(solve(source), 0) << errors;
  write("pairs.csv", "x,y,x0,y0\n2,1,3,-2\n");
  ASSERT_EQ(run("layerwave green scene.prm --pairs pairs.csv --output g.csv"), 0);
  EXPECT_LT(std::abs(column("r/probes.csv", "total").at(2) -
                     column("r/probes.csv", "scattered").at(2) - column("g.csv", "value").at(0)),
            1e-8);
  ASSERT_EQ(solve(source + "$a subsection Solver\\nset Method = gcrodr\\nend", "recycled"), 0);
  EXPECT_EQ(summary("recycled")["method"], "gcrodr");
  EXPECT_LT(difference("recycled/probes.csv", "r/probes.csv", "scattered"), 1e-6);
}

TEST_F(Program, SolvesForAGuidedModeFromEitherSide) {
  // A duct with one travelling mode, β = √1.25, around a symmetric obstacle.
  write("scene.prm",
        scene_of("set Wavenumbers = 1.5\nset Floor = dirichlet\nset Floor height = 0\n"
                 "set Ceiling = dirichlet\nset Ceiling height = pi",
                 {"set Shape = circle\nset Center = 0, 1\nset Radius = 0.3"},
                 "set Type = guided mode\nset Direction = right", "set Probes = 30, pi/2"));
  ASSERT_EQ(solve(""), 0) << errors;
  ASSERT_EQ(solve("s/right/left/", "mirror"), 0) << errors;
  const nlohmann::json power = summary()["power"][0], guided = power["guided"].at(0);
  EXPECT_TRUE(power["up"].is_null());
  EXPECT_NEAR(guided["left"].get<double>(), summary("mirror")["power"][0]["guided"][0]["right"],
              1e-6);
  // What is not reflected shows in the field far downstream, where the mode's peak is √(2/π).
  EXPECT_NEAR(guided["left"].get<double>() / std::sqrt(1.25),
              1 - std::norm(column("r/probes.csv", "total").at(0)) * pi / 2, 1e-6);
}

TEST_F(Program, ReportsASolveAndMarksProbesWithoutAField) {
  ASSERT_EQ(solve("s/; 1, -1/; -1, -1.5/", "a/b"), 0) << errors;
  for (const char *words : {"setting up", "wrote a/b", "plane wave at -100°", "cross sections"})
    EXPECT_NE(output.find(words), std::string::npos) << output;
  const nlohmann::json report = summary("a/b");
  EXPECT_GT(report["unknowns"].get<int>() * report["iterations"][1].get<int>(), 0);
  EXPECT_GT(report["setup_seconds"].get<double>() * report["solve_seconds"].get<double>(), 0);
  EXPECT_LT(report["residual"][1].get<double>(), 1e-7);
  EXPECT_LT(report["error_estimate"][1].get<double>(), 1e-7);
  EXPECT_LT(report["power"][1]["imbalance"].get<double>(), 1e-6);
  EXPECT_EQ(report["impenetrable_probes"], nlohmann::json({1}));
  EXPECT_NE(read("a/b/probes.csv").find("\n1,-1,-1.5,nan,nan,nan,nan,1\n"), std::string::npos);
  EXPECT_EQ(column("a/b/far_field.csv", "amplitude").size(), 4U);
  for (const char *name : {"a/b/field.png", "a/b/far_field.png"})
    EXPECT_TRUE(read(name).starts_with("\x89PNG"));

  EXPECT_EQ(run("layerwave solve scene.prm --quiet --output a/b"), 0);
  EXPECT_EQ(output + errors, "");
}

TEST_F(Program, WritesTheFieldIntoVtuFiles) {
  ASSERT_EQ(solve("s/set Picture res/set Picture window = 2, 1; -2, -3\\n&/"), 0) << errors;
  const auto points = vtu_array("r/field.vtu", ""), real = vtu_array("r/field.vtu", "total_1_re");
  ASSERT_EQ(points.size(), 3 * real.size());
  std::size_t corner = 0;
  while (points.at(3 * corner) != 2 || points.at(3 * corner + 1) != 1)
    ++corner;
  EXPECT_NEAR(real[corner], column("r/probes.csv", "total").at(2).real(), 1e-5);

  const auto nodes = vtu_array("r/boundary.vtu", ""),
             obstacles = vtu_array("r/boundary.vtu", "obstacle"),
             traces = vtu_array("r/boundary.vtu", "total_0_im");
  ASSERT_GT(std::ranges::count(obstacles, 1), 0);
  for (std::size_t i = 0; i < obstacles.size(); ++i)
    if (obstacles[i] == 1) {
      EXPECT_NEAR(std::hypot(nodes.at(3 * i) + 1, nodes.at(3 * i + 1) + 1.5), 0.5, 1e-6);
      EXPECT_NEAR(traces.at(i), 0, 1e-6);
    }
}

TEST_F(Program, KeepsAnObstaclesNameOutOfPathsAndTables) {
  ASSERT_EQ(solve("s/Obstacle pipe/Obstacle =1+1 \\\\n ]]> $(ls) é/", "a/b"), 0) << errors;
  EXPECT_EQ(summary("a/b")["obstacles"][0]["name"], "../\"rod\", <b>");
  EXPECT_EQ(summary("a/b")["obstacles"][1]["name"], "=1+1 \\n ]]> $(ls) é");
  EXPECT_EQ(run("find a -type f | wc -l; grep -lF '<b>' a/b/*.csv a/b/*.vtu a/b/*.json"), 0);
  EXPECT_EQ(output, "9\na/b/summary.json\n");
}

TEST_F(Program, LeavesEarlierResultsWholeUnlessASolveSucceeds) {
  ASSERT_EQ(solve(""), 0) << errors;
  ASSERT_EQ(run("cp -r r earlier"), 0);
  EXPECT_EQ(solve("$a subsection Solver\\nset Maximum iterations = 1\\nend"), 3);
  EXPECT_NE(errors.find("residual"), std::string::npos) << errors;
  EXPECT_EQ(run("ulimit -f 8; layerwave solve scene.prm --quiet --output r"), 1);
  // A long solve, ended when its first line of progress arrives.
  EXPECT_EQ(run("sed 's/-60, -100/-179:0.1:-1/' scene.prm > s.prm; mkfifo progress\n"
                "layerwave solve s.prm --output r > progress &\n"
                "{ read line; kill $!; wait $!; } < progress"),
            128 + SIGTERM);
  EXPECT_EQ(run("diff -r r earlier"), 0) << output;

  ASSERT_EQ(solve("s/resolution = 8/resolution = 0/"), 0);
  EXPECT_FALSE(exists("r/field.png")) << "it would pass for a picture of the later run";
}

TEST_F(Program, RefusesASceneThatCannotBeSolvedAtItsLine) {
  const std::string shape = "/Obstacle pipe/,/end/{/Center\\|Radius/d; s/circle/";
  const std::vector<std::array<std::string, 2>> cases{
      {"s/-1, -1.5/0.5, -1/", "s.prm:6: Obstacle '../\"rod\", <b>': obstacle '../\"rod\", <b>' and "
                              "obstacle 'pipe' overlap"},
      {shape + "curve\\nset X = t\\nset Y = 2/}", "s.prm:13: Obstacle 'pipe': the curve is open"},
      {shape + "polygon\\nset Vertices = 0,1; 1,2; 1,1; 0,2/}",
       "s.prm:13: Obstacle 'pipe': the boundary"},
      {"s/set Angles.*/set Type = point source\\nset Position = -1, -1.5/", "s.prm:20: Position"},
      {"s/set Angles.*/set Type = guided mode\\nset Modes = 9/", "s.prm:20: Modes: there is no"},
      {"s/30, -90/0/", "s.prm:23: Far field angles: there is no far field"},
      {"s/set Picture res/set Picture window = 1e8, 0; 1e8+1, 1\\n&/",
       "Picture window: this spans"},
      {"s/Wavenumber = 5/Wavenumber = 1e12/", "GB of memory"}};
  for (const auto &[edit, words] : cases) {
    EXPECT_EQ(solve(edit), 2) << edit;
    EXPECT_NE(errors.find(words), std::string::npos) << errors;
    EXPECT_EQ(errors.find('\n'), errors.size() - 1) << errors;
  }
  EXPECT_FALSE(exists("r"));
}

TEST_F(Program, SolvesTheLayersAlone) {
  ASSERT_EQ(solve("/subsection Obstacle/,/end/d; s/2, 3, 2.5/2, 3, 3/; s/-60, -100/-90/"), 0)
      << errors;
  EXPECT_NEAR(summary()["reflectance"][0].get<double>(), 0.04, 1e-14);
  EXPECT_NEAR(summary()["transmittance"][0].get<double>(), 0.96, 1e-14);
  EXPECT_EQ(column("r/probes.csv", "scattered").at(1), 0.);
  EXPECT_LT(std::abs(column("r/probes.csv", "total").at(1) - 0.8 * std::exp(3i)), 1e-14);
  EXPECT_TRUE(exists("r/field.png") && summary()["warnings"].empty());
}

TEST_F(Program, SaysThatAResonanceIsTooSharp) {
  write("scene.prm", scene_of("set Wavenumbers = 21.65267897504242",
                              {"set Shape = circle\nset Radius = 1\nset Condition = penetrable\n"
                               "set Wavenumber = 43.30535795008484"},
                              "set Angles = -90", ""));
  EXPECT_EQ(solve(""), 3);
  EXPECT_NE(errors.find("resonance"), std::string::npos) << errors;
}

// A tight solve has other panels and other integrals, so its agreement with the plain one can fail.
TEST_F(Program, SolvesTheGalleryAsATightSolveDoes) {
  for (const char *name : {"buried_pipe", "noise_barrier", "radar_pipe", "shallow_sea",
                           "silicon_ridge", "silver_wire", "sunken_rod"}) {
    SCOPED_TRACE(name);
    const std::string scene = message(LAYERWAVE_SOURCE_DIR "/examples/scenes/", name, ".prm");
    write("tight.prm", message("include ", scene,
                               "\nset Tolerance = 1e-10\nsubsection Output\n"
                               "set Picture resolution = 0\nend\n"));
    ASSERT_EQ(run("layerwave solve tight.prm --output tight && layerwave solve '" + scene +
                  "' --output r"),
              0)
        << errors;
    const double promise = 10 * summary()["tolerance"].get<double>();
    EXPECT_LT(difference("r/probes.csv", "tight/probes.csv", "scattered"), promise);
    for (const char *term : {"extinction", "scattered"})
      EXPECT_NEAR(summary()["power"][0][term].get<double>() /
                      summary("tight")["power"][0][term].get<double>(),
                  1, promise);
    EXPECT_TRUE(summary()["warnings"].empty() && exists("r/field.png"));
  }
}

TEST_F(Program, ShowsASceneEvenIfItsObstaclesOverlap) {
  EXPECT_EQ(run("layerwave show scene.prm"), 0) << errors;
  EXPECT_TRUE(read("scene.prm.png").starts_with("\x89PNG"));
  EXPECT_EQ(
      run("sed 's/-1, -1.5/0.5, -1/' scene.prm > s.prm && layerwave show s.prm --output s.png"), 2);
  EXPECT_NE(errors.find("overlap at"), std::string::npos) << errors;
  EXPECT_NE(read("s.png"), read("scene.prm.png"));
}

TEST_F(Program, TakesRangesOfDipoles) {
  write("d.prm", "subsection Medium\nset Wavenumbers = 2\nend\nsubsection Incident wave\nset Type "
                 "= dipole\nset Position = 0:0.5:1, 3\nset Angles = 0, 90\nend\n");
  ASSERT_EQ(run("layerwave solve d.prm --output r"), 0) << errors;
  ASSERT_EQ(summary()["incident"].size(), 6U);
  EXPECT_EQ(summary()["incident"][3]["position"][0], 0.5);
  EXPECT_EQ(summary()["incident"][3]["angle"], 90);
  EXPECT_EQ(summary()["purcell_factor"][3], 1);
}

} // namespace
} // namespace layerwave::app
