#include "program.h"

#include "text/text.h"

namespace layerwave::app {
namespace {

class OnRanks : public Program, public testing::WithParamInterface<int> {
protected:
  // Once alone, with the output "one", and once on the ranks, with the output "many".
  void run_both(const std::string &arguments) {
    ASSERT_EQ(run(io::message("layerwave ", arguments, " --output one")), 0) << errors;
    ASSERT_EQ(
        run(io::message("mpirun -n ", GetParam(), " layerwave ", arguments, " --output many")), 0)
        << errors;
  }
};

TEST_P(OnRanks, SumAsOneRankDoes) {
  write_sources("s.csv", 2000);
  run_both("sum scene.prm --sources s.csv --gradient");
  for (const char *quantity : {"value", "dx", "dy"})
    EXPECT_LT(difference("many", "one", quantity), 1e-7);
}

TEST_P(OnRanks, MayHaveNoPoints) {
  write_sources("s.csv", 1);
  write("t.csv", "x,y\n0.5,-1\n");
  run_both("sum scene.prm --sources s.csv --targets t.csv");
  EXPECT_LT(difference("many", "one", "value"), 1e-7);
}

TEST_P(OnRanks, SolveAsOneRankDoes) {
  run_both("solve scene.prm");
  EXPECT_LT(difference("many/probes.csv", "one/probes.csv", "scattered"), 1e-6);
  EXPECT_LT(difference("many/far_field.csv", "one/far_field.csv", "amplitude"), 1e-6);
  EXPECT_EQ(summary("many")["ranks"], GetParam());
  EXPECT_NEAR(summary("many")["power"][1]["up"].get<double>(), summary("one")["power"][1]["up"],
              1e-6);
  // The picture is one block, so some ranks have no part of it.
  for (const char *stem : {"boundary", "field"}) {
    int n_pieces = 0;
    for (int rank = 0; rank < GetParam(); ++rank) {
      const std::string piece = io::message(stem, ".", rank, ".vtu");
      const bool is_listed =
          read(io::message("many/", stem, ".pvtu")).find(piece) != std::string::npos;
      ASSERT_EQ(exists("many/" + piece), is_listed) << piece;
      EXPECT_EQ(read("many/" + piece).find("NumberOfCells=\"0\""), std::string::npos) << piece;
      n_pieces += is_listed && !vtu_array("many/" + piece, "total_0_re").empty();
    }
    EXPECT_GT(n_pieces, 0);
  }
}

TEST_P(OnRanks, SolveASurveyAsOneRankDoes) {
  write("s.prm", "set Tolerance = 1e-6\nsubsection Medium\nset Wavenumbers = 3, 6\n"
                 "set Interfaces = 0\nend\nsubsection Obstacle pipes\nset Shape = circle\n"
                 "set Center = 0, -0.5\nset Radius = 0.2\nset Copies = 0, 0; 1, 0\nend\n"
                 "subsection Incident wave\nset Type = point source\n"
                 "set Position = -1:0.1:2, 0.1\nend\n"
                 "subsection Output\nset Probes = 2, 1\nset Picture resolution = 0\nend\n");
  run_both("solve s.prm");
  EXPECT_LT(difference("many/probes.csv", "one/probes.csv", "scattered"), 1e-5);
}

TEST_P(OnRanks, DifferentiateAsOneRankDoes) {
  write("s.prm", "set Tolerance = 1e-7\nsubsection Parameters\nset radius = 0.2\nend\n"
                 "subsection Medium\nset Wavenumbers = 3, 6\nset Interfaces = 0\nend\n"
                 "subsection Obstacle pipes\nset Shape = circle\nset Center = 0, -0.5\n"
                 "set Radius = radius\nset Copies = 0, 0; 1, 0\nend\n"
                 "subsection Incident wave\nset Angles = -60\nend\n"
                 "subsection Output\nset Probes = 2, 1; 0, 0.1\nset Picture resolution = 0\nend\n");
  run_both("solve s.prm --derivatives radius");
  EXPECT_LT(difference("many/derivatives/radius/probes.csv", "one/derivatives/radius/probes.csv",
                       "scattered"),
            1e-5);
}

TEST_P(OnRanks, FactoriseALargeBodyAsOneRankDoes) {
  write("s.prm", "set Tolerance = 1e-6\nsubsection Medium\nset Wavenumbers = 50\nend\n"
                 "subsection Obstacle disc\nset Shape = circle\nset Radius = 1\n"
                 "set Condition = penetrable\nset Wavenumber = 75\nend\n"
                 "subsection Incident wave\nset Angles = -60\nend\n"
                 "subsection Output\nset Probes = 2, 1\nset Picture resolution = 0\nend\n");
  run_both("solve s.prm");
  EXPECT_LT(difference("many/probes.csv", "one/probes.csv", "scattered"), 1e-5);
  EXPECT_LE(summary("many")["iterations"][0].get<int>(),
            summary("one")["iterations"][0].get<int>() + 2);
}

TEST_P(OnRanks, EndASolveTogetherAndLeaveNoFiles) {
  const std::string solve =
      io::message("mpirun -n ", GetParam(), " layerwave solve s.prm --output r");
  write("s.prm", read("scene.prm") + "subsection Solver\nset Maximum iterations = 1\nend\n");
  EXPECT_EQ(run(solve), 3);
  EXPECT_EQ(n_messages(), 1) << errors;

  // Only the last rank meets this.
  EXPECT_EQ(
      run(io::message("cp scene.prm s.prm; mkdir -p r/field.", GetParam() - 1, ".vtu; ", solve)),
      2);
  EXPECT_EQ(n_messages(), 1) << errors;
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder / "r"), {}), 1);
}

TEST_P(OnRanks, EndTogetherWhenOneFails) {
  // The last rank alone misses its file, while the others go on and wait for it.
  write_sources("s.csv", 10);
  const char *sum = " layerwave sum scene.prm --output o.csv --sources ";
  EXPECT_EQ(run(io::message("mpirun -n ", GetParam() - 1, sum, "s.csv : -n 1", sum, "absent.csv")),
            2);
  EXPECT_EQ(n_messages(), 1) << errors;
  EXPECT_NE(errors.find("absent.csv"), std::string::npos);
  EXPECT_FALSE(exists("o.csv"));

  EXPECT_EQ(run(io::message("mpirun -n ", GetParam(), sum, "absent.csv")), 2);
  EXPECT_EQ(n_messages(), 1) << errors;
}

TEST_P(OnRanks, RefuseDifferentJobsUnlessTheyAreIndependent) {
  const std::string launch =
      io::message("mpirun -n ", GetParam(), " sh -c 'n=$OMPI_COMM_WORLD_RANK; ");
  for (int rank = 0; rank < GetParam(); ++rank) {
    write_sources(io::message("s", rank, ".csv"), 5 + rank);
    ASSERT_EQ(run(io::message("sed s/-60/-6", rank, "/ scene.prm > s", rank, ".prm")), 0);
  }
  for (const char *job : {"solve s$n.prm --output r", "solve scene.prm --output r$n",
                          "sum scene.prm --sources s$n.csv --output r"}) {
    EXPECT_EQ(run(launch + "layerwave " + job + "'"), 2) << job;
    EXPECT_NE(errors.find("--independent"), std::string::npos) << errors;
    EXPECT_EQ(n_messages(), 1) << errors;
    EXPECT_FALSE(exists("r") || exists("r0"));
  }
  ASSERT_EQ(run(launch + "layerwave solve s$n.prm --independent --output r$n' && "
                         "layerwave solve s1.prm --output one"),
            0)
      << errors;
  EXPECT_LT(difference("r1/probes.csv", "one/probes.csv", "scattered"), 1e-12);
}

TEST_P(OnRanks, MayRunTheProgramAgainInOneLaunch) {
  ASSERT_EQ(run(io::message("mpirun -n ", GetParam(), " sh -ec 'layerwave --version\n",
                            "for r in a b; do layerwave solve scene.prm --output $r; done'")),
            0)
      << errors;
  EXPECT_EQ(summary("a")["ranks"], GetParam());
  EXPECT_LT(difference("b/probes.csv", "a/probes.csv", "scattered"), 1e-6);
  EXPECT_NE(errors.find("started MPI before"), std::string::npos) << errors;
}

INSTANTIATE_TEST_SUITE_P(TwoAndThree, OnRanks, testing::Values(2, 3));

} // namespace
} // namespace layerwave::app
