#include "pole_files.h"

#include "output/pictures.h"
#include "output/plots.h"
#include "output/table_writer.h"
#include "sweep/response.h"
#include "vtu.h"

namespace layerwave::app {
namespace {

using internal::FoundPole;
using internal::pi;
using io::message;

/// The most poles that get pictures, and a place in the VTU file.
constexpr std::size_t max_pictures = 24;

const char *quantity(const PoleReport &report) {
  return report.is_waveguide                                      ? "effective_index"
         : report.stations[0].scene.file->search.is_by_wavelength ? "wavelength"
                                                                  : "frequency";
}

/// That quantity, for the real part of a pole's value.
double shown(const PoleReport &report, const Station &station, double value) {
  const Frequency &unit = station.scene.frequency;
  return report.is_waveguide ? value
         : station.scene.file->search.is_by_wavelength
             ? 2 * pi / (value * unit.vacuum_wavenumber.real())
             : value * unit.angular.real() / (2 * pi);
}

double index_unit(const Scene &scene) {
  return internal::index_unit(internal::physics_of(scene), scene.frequency, scene.medium());
}

/// Where a pole of the station before `now` is expected there, and how far off it may be. A mode
/// goes by its group index. A band goes on straight, and no faster than the wave of the top layer.
std::array<double, 2> forecast(const PoleReport &report, std::size_t now, const FoundPole &pole,
                               double slope) {
  const Station &before = report.stations[now - 1], &station = report.stations[now];
  const double value = pole.value.real(), step = station.value - before.value;
  if (report.axis == "bloch_wavenumber")
    return {value + slope * step, std::abs(step / before.scene.medium().material(0).wavenumber)};
  const double rise = index_unit(station.scene) / index_unit(before.scene) - 1,
               change = std::isnan(pole.group_index) ? 0 : (pole.group_index - value) * rise;
  return {value + change, std::abs(change) + 0.02 * value * std::abs(rise)};
}

/// [station][pole]: a number that follows each pole. The nearest pairs are joined first.
std::vector<std::vector<std::size_t>> numbers_of(const PoleReport &report) {
  std::vector<std::vector<std::size_t>> numbers;
  std::vector<double> slopes;
  for (const Station &station : report.stations) {
    const std::size_t now = numbers.size(), none = -1;
    const std::vector<FoundPole> &poles = station.result.poles;
    numbers.emplace_back(poles.size(), none);
    std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
    for (std::size_t i = 0; now > 0 && i < numbers[now - 1].size(); ++i) {
      const auto [place, leeway] = forecast(report, now, report.stations[now - 1].result.poles[i],
                                            slopes[numbers[now - 1][i]]);
      for (std::size_t j = 0; j < poles.size(); ++j)
        if (const double miss = std::abs(poles[j].value.real() - place); miss <= leeway)
          pairs.emplace_back(miss, i, j);
    }
    std::ranges::sort(pairs);
    for (const auto &[miss, i, j] : pairs)
      if (const std::size_t number = numbers[now - 1][i];
          numbers[now][j] == none && std::ranges::count(numbers[now], number) == 0) {
        const Station &before = report.stations[now - 1];
        numbers[now][j] = number;
        if (station.value != before.value)
          slopes[number] = (poles[j].value - before.result.poles[i].value).real() /
                           (station.value - before.value);
      }
    for (std::size_t &number : numbers[now])
      if (number == none) {
        number = slopes.size();
        slopes.push_back(0);
      }
  }
  return numbers;
}

void write_table(const Sink &add, const PoleReport &report) {
  const bool is_list = report.stations.size() > 1;
  const Scene &scene = report.stations[0].scene;
  const bool has_te_fraction = report.is_waveguide && scene.physics == Physics::vector;
  std::string header =
      message(is_list ? report.axis + "," : "", report.noun(), ",",
              report.is_waveguide
                  ? "effective_index_re,effective_index_im,error,loss,group_index,effective_area"
                  : message(quantity(report), ",quality,error,quality_is_bound,mode_volume"),
              has_te_fraction ? ",te_fraction" : "");
  for (std::size_t i = 0; i < scene.obstacles.size(); ++i)
    header += message(",confinement_", i);
  io::TableWriter table = add.table(message(report.noun(), "s.csv"), header);
  const auto numbers = numbers_of(report);
  for (std::size_t s = 0; s < numbers.size(); ++s)
    for (std::size_t i = 0; i < numbers[s].size(); ++i) {
      const Station &station = report.stations[s];
      const FoundPole &pole = station.result.poles[i];
      const internal::ModeField::Figures &figures = station.figures[i];
      (is_list ? table << station.value : table) << double(numbers[s][i]);
      if (report.is_waveguide)
        table << pole.value << pole.error
              << 20 / std::log(10.) * index_unit(station.scene) * pole.value.imag()
              << pole.group_index << figures.effective_area;
      else
        table << shown(report, station, pole.value.real()) << pole.quality()
              << pole.error / std::abs(pole.value) << double(pole.is_bound()) << figures.volume;
      if (has_te_fraction)
        table << figures.te_fraction;
      for (std::size_t j = 0; j < scene.obstacles.size(); ++j)
        table << (j < figures.confinement.size() ? figures.confinement[j] : NAN);
    }
  table.flush();
}

void add_dispersion(const Sink &add, const PoleReport &report) {
  io::PlotAxis x{report.axis, {}};
  std::vector<io::Plot> plots{{report.is_waveguide ? "effective index" : quantity(report), {}},
                              {report.is_waveguide ? "group index" : "log10 of Q", {}}};
  for (const std::vector<std::size_t> &numbers : numbers_of(report)) {
    const Station &station = report.stations[x.values.size()];
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      const FoundPole &pole = station.result.poles[i];
      const std::array values{shown(report, station, pole.value.real()),
                              report.is_waveguide ? pole.group_index : std::log10(pole.quality())};
      for (const std::size_t p : {0, 1}) {
        if (plots[p].curves.size() == numbers[i])
          plots[p].curves.push_back({message(report.noun(), " ", numbers[i]),
                                     std::vector<double>(report.stations.size(), NAN)});
        plots[p].curves[numbers[i]].values[x.values.size()] = values[p];
      }
    }
    x.values.push_back(station.value);
  }
  if (!plots[0].curves.empty())
    add.chart("dispersion.png", {report.is_waveguide ? "Dispersion" : "Bands",
                                 x.values.size() > 1 ? x : io::PlotAxis(), plots});
}

void add_fields(const Sink &add, const PoleReport &report, const Launch &launch,
                std::vector<std::string> &warnings) {
  const Station &station = report.stations[0];
  const std::vector<FoundPole> &poles = station.result.poles;
  if (station.scene.file->picture.resolution == 0U || poles.empty())
    return;
  FieldView view(station.scene);
  std::vector<dealii::Point<3>> points(view.grid.n_points());
  for (std::size_t i = 0; i < points.size(); ++i)
    points[i] = view.grid.place(i);
  view.samples.resize(std::min(poles.size(), max_pictures));
  for (std::size_t i = 0; i < view.samples.size(); ++i) {
    const std::string name = message(report.noun(), " ", i);
    if (poles[i].field)
      internal::attempt(("picture of " + name).c_str(), warnings,
                        [&] { view.samples[i] = (*poles[i].field)(points); });
    if (!view.samples[i].empty())
      add(message(report.noun(), "_", i, ".png"))
          .write(io::field_picture(
              view.scene, view.grid, view.samples[i],
              message(name, ", at ", report.name_of(station, poles[i].value.real()))));
  }
  if (!std::ranges::all_of(view.samples, [](const auto &wave) { return wave.empty(); }))
    add("field.vtu").write(field_vtu(view, launch).text);
}

} // namespace

std::string PoleReport::name_of(const Station &station, double value) const {
  return message("the ", is_waveguide ? "index" : quantity(*this), " ",
                 shown(*this, station, value));
}

// A resonance is counted in a frequency that no parameter changes, and a mode's loss in its own
// unit.
internal::Readings PoleReport::readings() const {
  internal::Readings all;
  for (const Station &station : stations)
    for (const FoundPole &pole : station.result.poles) {
      const Complex whole =
          pole.value * (is_waveguide ? index_unit(station.scene)
                                     : station.scene.frequency.vacuum_wavenumber.real());
      all.values.insert(all.values.end(),
                        {pole.value.real(), pole.value.imag(), whole.real(), whole.imag()});
      all.labels.insert(all.labels.end(), {{0, 0}, {0, 0}, {1, 1}, {1, 1}});
    }
  return all;
}

void PoleReport::add_slopes(const Sink &add, const std::vector<double> &slopes) const {
  const bool is_list = stations.size() > 1;
  io::TableWriter table = add.table(
      message(noun(), "s.csv"), message(is_list ? axis + "," : "", noun(), ",",
                                        is_waveguide ? "effective_index_re,effective_index_im,loss"
                                                     : message(quantity(*this), ",quality")));
  const auto numbers = numbers_of(*this);
  const double *slope = slopes.data();
  for (std::size_t s = 0; s < numbers.size(); ++s)
    for (std::size_t i = 0; i < numbers[s].size(); ++i, slope += 4) {
      const Station &station = stations[s];
      const FoundPole &pole = station.result.poles[i];
      (is_list ? table << station.value : table) << double(numbers[s][i]);
      const Complex whole = pole.value * station.scene.frequency.vacuum_wavenumber.real();
      const double rise = slope[2] / whole.real();
      if (is_waveguide)
        table << slope[0] << slope[1] << 20 / std::log(10.) * slope[3];
      else
        table << shown(*this, station, pole.value.real()) *
                     (station.scene.file->search.is_by_wavelength ? -rise : rise)
              << (pole.is_bound() ? NAN : pole.quality() * (rise - slope[3] / whole.imag()));
    }
  table.flush();
}

void PoleReport::add_files(const Sink &add, const Launch &launch,
                           std::vector<std::string> &warnings) const {
  write_table(add, *this);
  if (stations.size() > 1 || !add.has_files())
    add_dispersion(add, *this);
  else
    add_fields(add, *this, launch, warnings);
}

} // namespace layerwave::app
