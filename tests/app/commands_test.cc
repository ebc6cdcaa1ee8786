#include "program.h"

#include "io/text.h"

#include <nlohmann/json.hpp>

#include <cmath>
#include <numbers>

namespace layerwave::app {
namespace {

using std::numbers::pi;

TEST_F(Program, ExplainsItself) {
  EXPECT_EQ(run("layerwave --help"), 0);
  for (const char *command : {"template", "solve", "green", "sum", "modes"})
    EXPECT_NE(output.find(io::message("layerwave ", command)), std::string::npos);
  EXPECT_EQ(run("layerwave sum --help"), 0);
  EXPECT_NE(output.find("--direct"), std::string::npos);
  EXPECT_EQ(run("layerwave --version"), 0);
  EXPECT_TRUE(output.starts_with("layerwave 0."));
}

TEST_F(Program, GivesTheHankelFunctionInFreeSpace) {
  write("free.prm", "subsection Medium\nset Wavenumbers = 2\nend\n");
  write("pairs.csv", "x,y,x0,y0\n4,5,1,1\n");
  ASSERT_EQ(run("layerwave green free.prm --pairs pairs.csv --gradient --output g.csv"), 0)
      << errors;
  const auto hankel = [](int n) {
    return Complex(std::cyl_bessel_j(n, 10.), std::cyl_neumann(n, 10.));
  };
  EXPECT_LT(std::abs(column("g.csv", "value").at(0) - Complex(0, 0.25) * hankel(0)), 1e-11);
  EXPECT_LT(std::abs(column("g.csv", "dy").at(0) + Complex(0, 0.25) * hankel(1) * 2. * 0.8), 1e-11);
}

TEST_F(Program, SumsFastAsItSumsDirectly) {
  write_sources("s.csv", 150);
  const std::string sum = "layerwave sum scene.prm --sources s.csv --gradient ";
  ASSERT_EQ(run(sum + "--repeat 2 --threads=1 --output fast.csv && " + sum +
                "--direct --output slow.csv"),
            0)
      << errors;
  for (const char *quantity : {"value", "dx", "dy"})
    EXPECT_LT(difference("fast.csv", "slow.csv", quantity), 1e-7);
}

TEST_F(Program, ListsTheModesOfADuct) {
  write("duct.prm",
        "subsection Medium\nset Wavenumbers = 2.5\nset Floor = dirichlet\nset Floor height = 0\n"
        "set Ceiling = dirichlet\nset Ceiling height = pi\nend\n");
  ASSERT_EQ(run("layerwave modes duct.prm --profiles p.csv > m.csv"), 0) << errors;
  const std::vector<Complex> betas = column("m.csv", "beta");
  ASSERT_EQ(betas.size(), 2U);
  EXPECT_LT(std::abs(betas[1] - 1.5), 1e-12);
  const io::Table profiles = io::Table::read(folder / "p.csv", {{"mode"}, {"y"}, {"value", true}});
  ASSERT_GT(profiles.n_rows(), 40U);
  for (std::size_t i = 0; i < profiles.n_rows(); ++i) {
    const double *row = profiles.row(i);
    EXPECT_NEAR(std::hypot(row[2], row[3]),
                std::sqrt(2 / pi) * std::abs(std::sin((row[0] + 1) * row[1])), 1e-11);
  }
}

TEST_F(Program, SolvesAndKeepsItsFolderConsistent) {
  ASSERT_EQ(
      run("sed -i 's/; 1, -1/; -1, -1.5/' scene.prm && layerwave solve scene.prm --output a/b"), 0)
      << errors;
  const auto summary = nlohmann::json::parse(read("a/b/summary.json"));
  EXPECT_EQ(summary["obstacles"][0]["name"], "../\"rod\", <b>");
  EXPECT_LT(summary["residual"][1].get<double>(), 1e-7);
  EXPECT_LT(summary["power"][1]["imbalance"].get<double>(), 1e-6);
  EXPECT_EQ(summary["impenetrable_probes"], nlohmann::json({1}));
  EXPECT_NE(read("a/b/probes.csv").find("\n1,-1,-1.5,nan,nan,nan,nan,1\n"), std::string::npos);
  EXPECT_EQ(column("a/b/far_field.csv", "amplitude").size(), 4U);
  for (const char *name : {"a/b/field.png", "a/b/far_field.png"})
    EXPECT_TRUE(read(name).starts_with("\x89PNG"));
  for (const char *name : {"a/b/field.vtu", "a/b/boundary.vtu"})
    EXPECT_NE(read(name).find("Name=\"total_1_im\""), std::string::npos);

  // Neither a solve that stalls nor one that cannot write may touch those results.
  const std::string earlier = read("a/b/summary.json");
  write("short.prm", read("scene.prm") + "subsection Solver\nset Maximum iterations = 1\nend\n");
  EXPECT_EQ(run("layerwave solve short.prm --output a/b"), 3);
  EXPECT_NE(errors.find("residual"), std::string::npos) << errors;
  EXPECT_EQ(run("ulimit -f 8; layerwave solve scene.prm --quiet --output a/b"), 1);
  EXPECT_EQ(read("a/b/summary.json"), earlier);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder / "a/b"), {}), 7);

  ASSERT_EQ(run("sed -i 's/resolution = 8/resolution = 0/' scene.prm && layerwave solve scene.prm "
                "--output a/b"),
            0);
  EXPECT_FALSE(exists("a/b/field.png")) << "it would pass for a picture of the later run";
}

TEST_F(Program, RefusesBadInputInOneLine) {
  write_sources("s.csv", 3);
  const std::string sources = read("s.csv");
  write("wall.prm",
        "subsection Medium\nset Wavenumbers = 2\nset Floor = neumann\nset Floor height = 0\nend\n");
  write("t.csv", "x,y,x0,y0\n0,1,0,1\n0,-1,0,1\n");
  const std::vector<std::pair<const char *, const char *>> cases{
      {"layerwave slove scene.prm", "did you mean 'solve'"},
      {"layerwave sum scene.prm --source s.csv", "did you mean '--sources'"},
      {"layerwave solve absent.prm --output r", "absent.prm: cannot open"},
      {"layerwave green wall.prm --pairs t.csv --output o.csv",
       "t.csv:3: the height y = -1 is below the floor"},
      {"layerwave sum scene.prm --sources s.csv --output ./s.csv", "overwrite"},
      {"sed 's/-1, -1.5/0.5, -1/' scene.prm > o.prm; layerwave solve o.prm --output r", "'pipe'"}};
  for (const auto &[command, words] : cases) {
    EXPECT_EQ(run(command), 2) << command;
    EXPECT_NE(errors.find(words), std::string::npos) << errors;
    EXPECT_EQ(errors.find('\n'), errors.size() - 1) << errors;
  }
  EXPECT_EQ(read("s.csv"), sources);
  EXPECT_FALSE(exists("r") || exists("o.csv"));
}

} // namespace
} // namespace layerwave::app
