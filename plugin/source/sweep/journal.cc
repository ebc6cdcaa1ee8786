// After its title, the file has records of a key, a count, a checksum and that many numbers, as
// this machine holds them.
#include "sweep/journal.h"

#include "base/fingerprint.h"

#include <array>
#include <system_error>

namespace layerwave::internal {
namespace {

constexpr std::string_view title = "layerwave journal\n";

struct Record {
  std::uint64_t key;
  std::vector<Complex> numbers;
};

/// `available` bytes are left in the file.
std::optional<Record> read_record(std::istream &in, std::uint64_t available) {
  std::array<std::uint64_t, 3> head{};
  if (!in.read(reinterpret_cast<char *>(head.data()), sizeof head) ||
      head[1] > available / sizeof(Complex))
    return {};
  Record record{head[0], std::vector<Complex>(head[1])};
  if (!in.read(reinterpret_cast<char *>(record.numbers.data()), head[1] * sizeof(Complex)) ||
      Fingerprint(record.key, record.numbers).value() != head[2])
    return {};
  return record;
}

} // namespace

Journal::Journal(std::filesystem::path name) : path(std::move(name)) {
  std::error_code absent;
  if (!std::filesystem::exists(path, absent))
    return;
  const std::uint64_t size = std::filesystem::file_size(path, absent);
  std::ifstream in;
  std::string start(std::min<std::uint64_t>(size, title.size()), ' ');
  if (!absent)
    in.open(path, std::ios::binary);
  if (absent || !in.read(start.data(), start.size()) || !title.starts_with(start))
    throw InputError(path.string() + ": the journal of finished frequencies belongs here, but this "
                                     "is no readable journal; move it away");
  if (start != title)
    return;
  end = title.size();
  while (const std::optional<Record> record = read_record(in, size - end)) {
    starts[record->key] = end;
    end = in.tellg();
  }
}

std::optional<std::vector<Complex>> Journal::find(std::uint64_t key) const {
  const auto start = starts.find(key);
  if (start == starts.end())
    return {};
  std::ifstream in(path, std::ios::binary);
  in.seekg(start->second);
  std::optional<Record> record = read_record(in, end - start->second);
  if (!record || record->key != key)
    return {};
  return std::move(record->numbers);
}

void Journal::add(std::uint64_t key, const std::vector<Complex> &numbers) {
  if (!out.is_open()) {
    if (path.has_parent_path() && !std::filesystem::exists(path.parent_path()))
      std::filesystem::create_directories(path.parent_path());
    if (std::filesystem::exists(path))
      std::filesystem::resize_file(path, end);
    out.open(path, std::ios::binary | std::ios::app);
    if (end == 0)
      out << title;
  }
  const std::array<std::uint64_t, 3> head{key, numbers.size(), Fingerprint(key, numbers).value()};
  out.write(reinterpret_cast<const char *>(head.data()), sizeof head);
  out.write(reinterpret_cast<const char *>(numbers.data()), numbers.size() * sizeof(Complex));
  if (!out.flush())
    throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
}

} // namespace layerwave::internal
