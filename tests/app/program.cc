#include "program.h"

#include "io/text.h"

#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <random>

namespace layerwave::app {

Program::Program()
    : folder(std::filesystem::temp_directory_path() / io::message("layerwave-test-", getpid())) {
  std::filesystem::create_directories(folder / "bin");
  std::filesystem::create_symlink(LAYERWAVE_PROGRAM, folder / "bin/layerwave");
  std::filesystem::create_symlink(LAYERWAVE_MPIEXEC, folder / "bin/mpirun");
  write("scene.prm", R"(set Tolerance = 1e-7
subsection Medium
  set Wavenumbers = 2, 3, 2.5
  set Interfaces = 0, -3
end
subsection Obstacle ../"rod", <b>
  set Shape = circle
  set Center = 1, -1
  set Radius = 0.4
  set Condition = penetrable
  set Wavenumber = 5
end
subsection Obstacle pipe
  set Shape = circle
  set Center = -1, -1.5
  set Radius = 0.5
end
subsection Incident wave
  set Angles = -60, -100
end
subsection Output
  set Probes = 2, 1; 1, -1
  set Far field angles = 30, -90
  set Picture resolution = 8
end
)");
}

Program::~Program() {
  std::filesystem::remove_all(folder);
}

int Program::run(const std::string &command) {
  const int status = std::system(
      io::message("cd ", folder, " && PATH=$PWD/bin:$PATH && (", command, ") >stdout 2>stderr")
          .c_str());
  output = read("stdout");
  errors = read("stderr");
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

void Program::write(const std::string &name, const std::string &text) const {
  std::ofstream(folder / name) << text;
}

std::string Program::read(const std::string &name) const {
  std::ostringstream text;
  text << std::ifstream(folder / name).rdbuf();
  return text.str();
}

std::vector<Complex> Program::column(const std::string &name, std::string_view quantity) const {
  const io::Table table = io::Table::read(folder / name, {{quantity, true}});
  std::vector<Complex> values;
  for (std::size_t i = 0; i < table.n_rows(); ++i)
    values.emplace_back(table.row(i)[0], table.row(i)[1]);
  return values;
}

double Program::difference(const std::string &name, const std::string &reference,
                           std::string_view quantity) const {
  const std::vector<Complex> got = column(name, quantity), expected = column(reference, quantity);
  EXPECT_EQ(got.size(), expected.size());
  double miss = 0, size = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    miss += std::norm(got.at(i) - expected[i]);
    size += std::norm(expected[i]);
  }
  return std::sqrt(miss / size);
}

void Program::write_sources(const std::string &name, int n) const {
  std::mt19937 engine(n);
  std::uniform_real_distribution<double> draw(-4, 2);
  std::ofstream file(folder / name);
  file << "x,y,charge_re,charge_im,dipole_re,dipole_im,direction_x,direction_y\n";
  for (int i = 1; i <= 8 * n; ++i)
    file << draw(engine) << (i % 8 == 0 ? '\n' : ',');
}

int Program::n_messages() const {
  int count = 0;
  for (std::string_view rest = errors; !rest.empty();)
    count += io::take_line(rest).starts_with("layerwave: ");
  return count;
}

} // namespace layerwave::app
