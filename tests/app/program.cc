#include "program.h"

#include "text/text.h"

#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <fstream>
#include <random>

namespace layerwave::app {
namespace {

// Up to the first character that is no digit.
std::vector<Bytef> from_base64(std::string_view text) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::vector<Bytef> bytes;
  unsigned int bits = 0, n_bits = 0;
  for (const char digit : text.substr(0, text.find_first_not_of(digits))) {
    bits = bits << 6 | digits.find(digit);
    if ((n_bits += 6) >= 8)
      bytes.push_back(bits >> (n_bits -= 8));
  }
  return bytes;
}

} // namespace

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

int Program::solve(const std::string &edit, const std::string &results) {
  write("edit.sed", edit);
  return run("sed -f edit.sed scene.prm > s.prm && layerwave solve s.prm --output " + results);
}

nlohmann::json Program::summary(const std::string &results) const {
  return nlohmann::json::parse(read(results + "/summary.json"));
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
  const io::Table table = io::Table::read(folder / name, {{.name = quantity, .is_complex = true}});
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

std::vector<float> Program::vtu_array(const std::string &name, const std::string &array) const {
  const std::string text = read(name);
  const std::size_t tag =
      text.find(array.empty() ? "NumberOfComponents=\"3\"" : '"' + array + "\" format");
  const std::size_t start = text.find('\n', tag) + 1;
  // Four 32-bit sizes, of which the second is that of the data, and then one compressed block.
  const std::vector<Bytef> header = from_base64(text.substr(start, 24)),
                           block = from_base64(text.substr(start + 24));
  std::uint32_t n_bytes = 0;
  std::memcpy(&n_bytes, &header.at(4), sizeof n_bytes);
  std::vector<float> numbers(n_bytes / sizeof(float));
  uLongf size = n_bytes;
  EXPECT_EQ(
      uncompress(reinterpret_cast<Bytef *>(numbers.data()), &size, block.data(), block.size()),
      Z_OK);
  return numbers;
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
