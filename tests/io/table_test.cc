#include "io/refusal.h"
#include "output/table_writer.h"
#include "text/table_reader.h"
#include "text/text.h"

#include <sys/resource.h>
#include <unistd.h>

#include <bit>
#include <csignal>
#include <fstream>
#include <random>

namespace layerwave::io {
namespace {

namespace fs = std::filesystem;

std::vector<double> numbers(const std::string &text) {
  const auto table =
      Table::parse(decode(text), "t.csv", {{"x"}, {"q", {}, true}, {"dipole", {}, true, true}});
  return {table.row(0), table.row(0) + 3 * table.n_rows()};
}

TEST(Tables, ReadTheSameHoweverSaved) {
  for (const char *text : {
           "x,q_re,q_im\n1.5,2,-0.25\n3,4,0\n",
           "\xef\xbb\xbfX, Q_RE ,q im\r\n1.5, 2, \u22120.25\r\n\r\n3,4,0",
           "q_im,note,x,q_re\n-0.25,\"a, \"\"b\"\"\nc\",1.5,2\n0,,3,4\n,,,\n",
           "Values of x, by hand\n\nx;q_re;q_im\n1,5;2;-0,25\n3;4;0\n",
           "sep=;\n\"x\";\"q_re\";\"q_im\";\n\"1.5\";\"2\";\"-2.5E-01\";\n3;4;0;\n",
           "x\tq_re\tq_im\n1,5\t2\t-0,25\n3\t4\t0\n",
           "# x q_re q_im\n  1.5   2  -0.25 \n# a comment\n3 4 0\n",
           ",x,q\n0,1.5,(2-0.25j)\n1,3,4\n",
           "x,q\n1.5,(2,-0.25)\n3*pi/pi,4 + 0i\n",
       })
    EXPECT_EQ(numbers(text), (std::vector{1.5, 2., -0.25, 3., 4., 0.})) << text;
}

TEST(Tables, ObeyTheUnitsOfTheirHeader) {
  const auto in_nanometres = [](const std::string &header, double length_unit = 1e-9) {
    const auto table = Table::parse(
        header + "\n0.07,2,3\n", "t.csv",
        {{"x", Measure::length}, {"y", Measure::length}, {"time", Measure::time}}, length_unit);
    return std::vector(table.row(0), table.row(0) + 3);
  };
  for (const char *header :
       {"x (um),y (mm),Time (ns)", "X [µm],Y [mm],time [ns]", "x/um,y/mm,time/ns",
        "x_um,y_mm,time_ns", "\"x, μm\",y in mm,Time in ns"})
    EXPECT_EQ(in_nanometres(header), (std::vector{70., 2e6, 3e-9})) << header;
  EXPECT_EQ(in_nanometres("x,y,Time (s)", 0), (std::vector{0.07, 2., 3.}));
  EXPECT_TRUE(
      is_refused([&] { in_nanometres("x (um),y (um),time", 0); }, {"t.csv:1", "Length unit"}));
  EXPECT_TRUE(is_refused([&] { in_nanometres("x (um),y,time"); }, {"only some"}));
  EXPECT_TRUE(is_refused([&] { in_nanometres("x (in),y (in),time"); }, {"'x (in)'", "mm"}));
}

TEST(Tables, NameTheLineAndTheCause) {
  const auto refuses = [](const char *text, std::initializer_list<const char *> words) {
    return is_refused([&] { numbers(text); }, words);
  };
  EXPECT_TRUE(refuses("", {"t.csv", "empty"}));
  EXPECT_TRUE(refuses("1,2,3\n", {"no header", "x,q_re,q_im"}));
  EXPECT_TRUE(refuses("x,q_re\n1,2\n", {"t.csv:1", "q_im"}));
  EXPECT_TRUE(refuses("x,q,x\n1,2,3\n", {"'x' twice"}));
  EXPECT_TRUE(refuses("x,q,dipole_re\n1,2,3\n", {"dipole_im"}));
  EXPECT_TRUE(refuses("x,q,dipol_re,dipol_im\n1,2,3,4\n", {"dipole_re"}));
  EXPECT_TRUE(refuses("x,q\n1,2\n\nNaN,2\n", {"t.csv:4", "x", "finite"}));
  EXPECT_TRUE(refuses("x,q\n1,\n", {"t.csv:2", "q", "missing"}));
  EXPECT_TRUE(refuses("x,q\n#N/A,1\n", {"t.csv:2", "#N/A"}));
  EXPECT_TRUE(refuses("x,q\n2024-01-02,1\n", {"t.csv:2"}));
  EXPECT_TRUE(refuses("x,q\n1,(2)\n", {"t.csv:2", "minus"}));
  EXPECT_TRUE(refuses("x,q\n1,5,2\n", {"t.csv:2", "decimal commas"}));
  EXPECT_TRUE(refuses("x,q\n\"1,2\n", {"t.csv:2", "never closed"}));
  EXPECT_TRUE(refuses("x;q\n1.234;2\n1,5;2\n", {"t.csv:3", "ambiguous"}));
  EXPECT_TRUE(refuses("x,q\n\"1,234\",2\n", {"t.csv:2", "thousands"}));
}

class Output : public testing::Test {
protected:
  void SetUp() override {
    fs::create_directory(folder);
    std::ofstream(file) << "earlier";
  }
  void TearDown() override { fs::remove_all(folder); }

  void expect_untouched() const {
    EXPECT_EQ(read_text(file, 100), "earlier");
    EXPECT_EQ(std::distance(fs::directory_iterator(folder), {}), 1);
  }

  const fs::path folder = fs::temp_directory_path() / message("layerwave-output-", getpid()),
                 file = folder / "a.csv";
};

TEST_F(Output, TablesKeepEveryBit) {
  std::mt19937_64 engine(1);
  std::vector<double> values{0, 0.1, 1, -1e22, 1e-5, 1e-4, 1e16, 1e17, 5e-324, 123456.789};
  for (int exponent = -12; exponent < 18; ++exponent)
    for (const double value : {std::pow(10., exponent), std::ldexp(3., 3 * exponent)})
      values.insert(values.end(), {-value, std::nextafter(value, 0), std::nextafter(value, 1e30)});
  values.insert(values.end(), {1 + 0x1p-17, 1 + 0x3p-17}); // halfway between two last digits
  while (values.size() < 100000)
    if (const auto value = std::bit_cast<double>(engine()); std::isfinite(value))
      values.insert(values.end(), {value, std::ldexp(double(engine()), -int(engine() % 110))});
  OutputFiles files;
  TableWriter writer(files.add(file), "x");
  std::ostringstream expected;
  expected.precision(17);
  expected << "x\n";
  for (const double value : values) {
    writer << value;
    expected << value << '\n';
  }
  writer.flush();
  files.commit();
  const Table table = Table::read(file, {{"x"}});
  EXPECT_TRUE(std::vector(table.row(0), table.row(0) + table.n_rows()) == values);
  EXPECT_TRUE(read_text(file, 1 << 24) == expected.str());
}

TEST_F(Output, AFailedWriteLeavesEarlierResults) {
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{1000, usual.rlim_max};
  const auto write = [&] {
    OutputFiles files;
    files.add(file).write("later");
    files.add(folder / "b.csv").write(std::string(2000, 'x'));
    files.commit();
  };
  setrlimit(RLIMIT_FSIZE, &small);
  EXPECT_THROW(write(), std::system_error);
  setrlimit(RLIMIT_FSIZE, &usual);
  expect_untouched();
}

TEST_F(Output, AnInterruptLeavesEarlierResults) {
  const auto write = [&] {
    try {
      OutputFiles files;
      files.add(file).write("later");
      std::raise(SIGTERM);
      files.commit();
    } catch (const std::system_error &) {
      std::exit(0);
    }
  };
  EXPECT_EXIT(write(), testing::KilledBySignal(SIGTERM), "");
  expect_untouched();
}

TEST_F(Output, UnwritablePlacesAreRefusedEarly) {
  EXPECT_TRUE(is_refused([&] { check_writable_file(folder / "absent" / "a.csv"); }, {"absent"}));
  EXPECT_TRUE(is_refused([&] { check_writable_file(folder); }, {"folder"}));
  EXPECT_TRUE(is_refused([&] { check_writable_folder(file / "results"); }, {"a.csv"}));
}

} // namespace
} // namespace layerwave::io
