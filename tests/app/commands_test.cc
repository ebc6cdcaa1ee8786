#include "program.h"

#include "text/text.h"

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
  const io::Table profiles =
      io::Table::read(folder / "p.csv", {{"mode"}, {"y"}, {.name = "value", .is_complex = true}});
  ASSERT_GT(profiles.n_rows(), 40U);
  for (std::size_t i = 0; i < profiles.n_rows(); ++i) {
    const double *row = profiles.row(i);
    EXPECT_NEAR(std::hypot(row[2], row[3]),
                std::sqrt(2 / pi) * std::abs(std::sin((row[0] + 1) * row[1])), 1e-11);
  }
}

TEST_F(Program, PrintsWhereTheShellHasLeftOff) {
  for (const char *option : {"", "--output /dev/stdout", "--output link", "--output /dev/fd/1"}) {
    ASSERT_EQ(run(io::message("ln -sf /dev/stdout link; { echo a; layerwave modes scene.prm ",
                              option, "; echo b; } > file")),
              0);
    EXPECT_TRUE(read("file").starts_with("a\nmode,beta_re,beta_im\n0,")) << read("file");
    EXPECT_TRUE(read("file").ends_with("\nb\n")) << read("file");
  }
}

TEST_F(Program, WritesThroughADanglingLink) {
  ASSERT_EQ(run("mkdir d; ln -s d/modes.csv link; ln -s d/results r; ln -s loop loop\n"
                "layerwave modes scene.prm --output link && layerwave solve scene.prm --output r"),
            0)
      << errors;
  EXPECT_TRUE(std::filesystem::is_symlink(folder / "link"));
  EXPECT_TRUE(exists("d/modes.csv") && exists("d/results/summary.json"));
  EXPECT_EQ(run("layerwave modes scene.prm --output loop"), 2);
}

TEST_F(Program, SyncsAFileBeforeItGetsItsName) {
  // A disk that reports its failure only then.
  write("m.csv", "earlier");
  EXPECT_EQ(run("ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD='" LAYERWAVE_FAILING_DISK
                "' layerwave modes scene.prm --output m.csv"),
            1);
  EXPECT_NE(errors.find("Input/output error"), std::string::npos) << errors;
  EXPECT_EQ(read("m.csv"), "earlier");
}

TEST_F(Program, IncludesFilesThatLaterOnesOverride) {
  ASSERT_EQ(run("mkdir base; sed 's/set Probes.*/set Probes file = p.csv/' scene.prm > base/b.prm"),
            0);
  write("base/p.csv", "x,y\n2,1\n1,-1\n");
  write("radius.prm", "set Radius = 0.3\n");
  write("i.prm", "include base/b.prm\nsubsection Obstacle pipe\n  INCLUDE radius.prm\nend\n");
  ASSERT_EQ(run("layerwave solve i.prm --output included"), 0) << errors;
  ASSERT_EQ(solve("s/Radius = 0.5/Radius = 0.3/"), 0);
  EXPECT_EQ(read("included/probes.csv"), read("r/probes.csv"));

  for (const auto &[text, words] :
       std::vector<std::array<const char *, 2>>{{"include i.prm", "includes itself"},
                                                {"end", "radius.prm:1: this 'end' closes no"},
                                                {"include absent.prm", "absent.prm: cannot open"},
                                                {"set Radius = -1", "radius.prm:1: Radius"}}) {
    write("radius.prm", text);
    EXPECT_EQ(run("layerwave solve i.prm --output included"), 2);
    EXPECT_NE(errors.find(words), std::string::npos) << errors;
  }
}

TEST_F(Program, ReportsAFullDisk) {
  write_sources("s.csv", 3);
  EXPECT_EQ(run("layerwave sum scene.prm --sources s.csv --output /dev/full"), 1);
  EXPECT_NE(errors.find("No space left"), std::string::npos) << errors;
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
      {"layerwave solve scene.prm --output --quiet", "--output"},
      {"layerwave solve scene.prm --output=", "--output"},
      {"layerwave solve scene.prm --output r --output r", "--output"},
      {"layerwave solve scene.prm --output r --quiet --quiet", "twice"},
      {"layerwave solve scene.prm --output r --quiet=no", "quiet"},
      {"layerwave solve scene.prm --output r more.prm", "unexpected 'more.prm'"},
      {"layerwave solve absent.prm --output r", "absent.prm: cannot open"},
      {"layerwave green wall.prm --pairs t.csv --output o.csv",
       "t.csv:3: the height y = -1 is below the floor"},
      {"layerwave sum scene.prm --sources s.csv --output ./s.csv", "overwrite"},
      {"layerwave solve scene.prm --output s.csv", "must be a folder"}};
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
