// write_traces(), through HDF5 and segyio.
#include "problem/constants.h"
#include "problem/frequency.h"
#include "problem/segy_times.h"
#include "problem/sides.h"
#include "problem/third_axis.h"
#include "problem/vector_field.h"

#include <layerwave/scene.h>

#include <hdf5.h>
#include <segyio/segy.h>

namespace layerwave {
namespace internal {
namespace {

/// What both formats say of a survey. Places are in metres; a wave that has none is at the origin.
struct Survey {
  std::size_t n_receivers() const { return recording.traces.size() / scene.waves.size(); }
  double unit() const { return scene.frequency.length_unit > 0 ? scene.frequency.length_unit : 1; }
  std::array<double, 3> source(std::size_t wave) const {
    const Illumination &sent = illumination_of(scene.waves[wave]);
    const auto *point = std::get_if<Illumination::Point>(&sent.kind);
    const Complex place = point ? unit() * point->position : 0;
    return {place.real(), place.imag(), unit() * sent.z.value_or(0)};
  }
  std::array<double, 3> receiver(std::size_t trace) const {
    return {unit() * recording.traces[trace].receiver[0],
            unit() * recording.traces[trace].receiver[1], unit() * recording.traces[trace].z};
  }
  void require(bool has_succeeded) const {
    if (!has_succeeded)
      throw std::runtime_error(path.string() + ": cannot write the traces");
  }

  const std::filesystem::path &path;
  const Scene &scene;
  const Pulse &pulse;
  const Recording &recording;
};

/// An open object of an HDF5 file, or its dataspace or type.
class Node {
public:
  Node(const Survey &of, hid_t opened) : survey(of), id(opened) { survey.require(id >= 0); }
  Node(const Node &) = delete;
  Node &operator=(const Node &) = delete;
  ~Node() { H5Idec_ref(id); }

  Node group(const std::string &name) const {
    return {survey, H5Gcreate2(id, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)};
  }
  void describe(const char *name, hid_t type, const void *data,
                const std::vector<hsize_t> &shape = {}) const {
    const Node attribute(survey,
                         H5Acreate2(id, name, type, space(shape).id, H5P_DEFAULT, H5P_DEFAULT));
    survey.require(H5Awrite(attribute.id, type, data) >= 0);
  }
  void describe(const char *name, std::int64_t number) const {
    describe(name, H5T_NATIVE_INT64, &number);
  }
  void describe(const char *name, const std::string &text) const {
    const Node type(survey, H5Tcreate(H5T_STRING, H5T_VARIABLE));
    survey.require(H5Tset_cset(type.id, H5T_CSET_UTF8) >= 0);
    const char *start = text.c_str();
    describe(name, type.id, &start);
  }
  void store(const std::string &name, const std::vector<double> &values,
             const std::vector<hsize_t> &shape) const {
    const Node set(survey, H5Dcreate2(id, name.c_str(), H5T_IEEE_F64LE, space(shape).id,
                                      H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    survey.require(
        H5Dwrite(set.id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) >= 0);
  }
  void flush() const { survey.require(H5Fflush(id, H5F_SCOPE_GLOBAL) >= 0); }

private:
  Node space(const std::vector<hsize_t> &shape) const {
    return {survey, H5Screate_simple(int(shape.size()), shape.data(), nullptr)};
  }

  const Survey &survey;
  hid_t id;
};

/// Each field of one receiver, as [time][wave]. H is in A/m there.
void store_receiver(const Node &group, const Survey &survey, std::size_t receiver, bool is_total) {
  const Physics physics = physics_of(survey.scene);
  std::vector<std::string> names{physics == Physics::sound ? "p"
                                 : physics == Physics::tm  ? "Hz"
                                 : is_light(physics)       ? "Ez"
                                                           : "u"};
  if (survey.scene.vector_fields || physics == Physics::vector)
    for (const std::string_view name : derived_names(physics, varies_along_z(survey.scene)))
      names.push_back(message(name[0] == 'e' ? 'E' : name[0] == 'h' ? 'H' : name[0], name[1]));
  const std::size_t n_times = survey.recording.times.size(), n_waves = survey.scene.waves.size();
  group.describe("Name", message("receiver ", receiver));
  group.describe("Position", H5T_NATIVE_DOUBLE, survey.receiver(receiver).data(), {3});
  // The vector E has Ez again.
  for (std::size_t field = physics == Physics::vector ? 1 : 0; field < names.size(); ++field) {
    const double scale = names[field][0] == 'H' ? 1 / (vacuum_permeability * speed_of_light) : 1;
    std::vector<double> values(n_times * n_waves);
    for (std::size_t wave = 0; wave < n_waves; ++wave) {
      const Recording::Trace &trace =
          survey.recording.traces[wave * survey.n_receivers() + receiver];
      const std::vector<double> &samples = field == 0
                                               ? (is_total ? trace.total : trace.scattered)
                                               : derived_samples(trace, field - 1, !is_total);
      for (std::size_t i = 0; i < n_times; ++i)
        values[i * n_waves + wave] = scale * samples.at(i);
    }
    group.store(names[field], values,
                n_waves == 1 ? std::vector<hsize_t>{n_times}
                             : std::vector<hsize_t>{n_times, n_waves});
  }
}

void write_hdf5(const Survey &survey) {
  // It would print a trace of its own calls beside our one line.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Node file(survey, H5Fcreate(survey.path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
  const std::size_t n_waves = survey.scene.waves.size();
  file.describe("Title", std::string("Traces of layerwave"));
  file.describe("gprMax", std::string("layerwave " LAYERWAVE_VERSION));
  file.describe("Iterations", survey.recording.times.size());
  file.describe("dt", H5T_NATIVE_DOUBLE, &survey.pulse.time_step);
  file.describe("nsrc", 1);
  file.describe("nrx", survey.n_receivers());
  file.group("srcs").group("src1").describe("Position", H5T_NATIVE_DOUBLE, survey.source(0).data(),
                                            {3});
  for (const bool is_total : {true, false}) {
    const Node all = file.group(is_total ? "rxs" : "scattered");
    for (std::size_t r = 0; r < survey.n_receivers(); ++r)
      store_receiver(all.group(message("rx", r + 1)), survey, r, is_total);
  }
  std::vector<double> sources, receivers;
  for (std::size_t wave = 0; wave < n_waves; ++wave)
    std::ranges::copy(survey.source(wave), std::back_inserter(sources));
  for (std::size_t trace = 0; trace < survey.recording.traces.size(); ++trace)
    std::ranges::copy(survey.receiver(trace), std::back_inserter(receivers));
  file.store("source_positions", sources, {n_waves, 3});
  file.store("receiver_positions", receivers, {n_waves, survey.n_receivers(), 3});
  file.flush();
}

/// Coordinates are whole numbers over this: the largest of the standard's that lets all fit 31
/// bits.
int segy_divisor(const Survey &survey) {
  double farthest = 0;
  for (std::size_t t = 0; t < survey.recording.traces.size(); ++t)
    for (const auto &[x, y, z] :
         {survey.receiver(t), survey.source(survey.recording.traces[t].wave)})
      farthest = std::max({farthest, std::abs(x), std::abs(y), std::abs(z)});
  if (farthest > 1e9)
    throw InputError("SEG-Y holds no coordinate beyond 1e9 m");
  return int(std::pow(10, std::min(std::floor(std::log10(1e9 / farthest)), 4.)));
}

void write_segy(const Survey &survey) {
  const SegyInterval interval(survey.pulse);
  const int divisor = segy_divisor(survey), n_times = int(survey.recording.times.size());
  const std::unique_ptr<segy_file, int (*)(segy_file *)> file(segy_open(survey.path.c_str(), "w+b"),
                                                              segy_close);
  survey.require(file != nullptr);
  const auto check = [&](int status) { survey.require(status == SEGY_OK); };
  constexpr int format = SEGY_IEEE_FLOAT_4_BYTE;
  check(segy_set_format(file.get(), format));

  // The text is 40 cards of 80 letters.
  std::string text;
  const std::array<std::string, 3> lines{
      "Synthetic traces of layerwave " LAYERWAVE_VERSION ": the total field",
      message("The sample interval is in ", interval.unit),
      "X and Y are the scene's x and z, and the elevation its y, in metres"};
  for (std::size_t card = 0; card < 40; ++card) {
    text += message(card < 9 ? "C " : "C", card + 1, " ",
                    card < lines.size() ? lines[card]
                    : card == 38        ? "SEG Y REV1"
                    : card == 39        ? "END TEXTUAL HEADER"
                                        : "");
    text.resize(80 * (card + 1), ' ');
  }
  check(segy_write_textheader(file.get(), 0, text.c_str()));
  std::array<char, SEGY_BINARY_HEADER_SIZE> binary{};
  for (const auto &[field, value] : std::initializer_list<std::pair<int, int>>{
           {SEGY_BIN_TRACES, int(std::min<std::size_t>(survey.n_receivers(), 32767))},
           {SEGY_BIN_INTERVAL, interval.count},
           {SEGY_BIN_SAMPLES, n_times},
           {SEGY_BIN_FORMAT, format},
           {SEGY_BIN_MEASUREMENT_SYSTEM, 1},
           {SEGY_BIN_SEGY_REVISION, 0x0100},
           {SEGY_BIN_TRACE_FLAG, 1}})
    check(segy_set_bfield(binary.data(), field, value));
  check(segy_write_binheader(file.get(), binary.data()));

  const long start = segy_trace0(binary.data());
  const int size = segy_trsize(format, n_times);
  for (int t = 0; t < std::ssize(survey.recording.traces); ++t) {
    const Recording::Trace &trace = survey.recording.traces[t];
    const std::array<double, 3> from = survey.source(trace.wave), to = survey.receiver(t);
    const auto whole = [&](double metres) { return int(std::lround(divisor * metres)); };
    // A receiver without a field has a dead trace, which readers skip.
    const bool is_dead = std::isnan(trace.total[0]);
    std::array<char, SEGY_TRACE_HEADER_SIZE> header{};
    for (const auto &[field, value] : std::initializer_list<std::pair<int, int>>{
             {SEGY_TR_SEQ_LINE, t + 1},
             {SEGY_TR_SEQ_FILE, t + 1},
             {SEGY_TR_FIELD_RECORD, int(trace.wave + 1)},
             {SEGY_TR_NUMBER_ORIG_FIELD, int(t % survey.n_receivers() + 1)},
             {SEGY_TR_TRACE_ID, is_dead ? 2 : 1},
             {SEGY_TR_OFFSET, int(std::lround(std::copysign(
                                  std::hypot(to[0] - from[0], to[2] - from[2]), to[0] - from[0])))},
             {SEGY_TR_ELEV_SCALAR, -divisor},
             {SEGY_TR_SOURCE_GROUP_SCALAR, -divisor},
             {SEGY_TR_SOURCE_X, whole(from[0])},
             {SEGY_TR_SOURCE_SURF_ELEV, whole(from[1])},
             {SEGY_TR_GROUP_X, whole(to[0])},
             {SEGY_TR_RECV_GROUP_ELEV, whole(to[1])},
             {SEGY_TR_CDP_X, whole((from[0] + to[0]) / 2)},
             {SEGY_TR_SOURCE_Y, whole(from[2])},
             {SEGY_TR_GROUP_Y, whole(to[2])},
             {SEGY_TR_CDP_Y, whole((from[2] + to[2]) / 2)},
             {SEGY_TR_COORD_UNITS, 1},
             {SEGY_TR_SAMPLE_COUNT, n_times},
             {SEGY_TR_SAMPLE_INTER, interval.count}})
      check(segy_set_field(header.data(), field, value));
    std::vector<float> samples(trace.total.begin(), trace.total.end());
    check(segy_from_native(format, n_times, samples.data()));
    check(segy_write_traceheader(file.get(), t, header.data(), start, size));
    check(segy_writetrace(file.get(), t, samples.data(), start, size));
  }
  check(segy_flush(file.get(), false));
}

} // namespace
} // namespace internal

void write_traces(const std::filesystem::path &file, TraceFormat format, const Scene &scene,
                  const Recording &recording) {
  if (!scene.pulse || scene.waves.empty() || recording.traces.empty() || recording.times.empty() ||
      recording.traces.size() % scene.waves.size() != 0)
    throw InputError("the recording is not that of the scene");
  (format == TraceFormat::hdf5 ? internal::write_hdf5
                               : internal::write_segy)({file, scene, *scene.pulse, recording});
}

} // namespace layerwave
