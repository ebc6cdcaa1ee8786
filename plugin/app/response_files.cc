#include "response_files.h"

#include "output/pictures.h"
#include "output/plots.h"
#include "output/table_writer.h"
#include "problem/constants.h"
#include "problem/illumination.h"

#include <numeric>

namespace layerwave::app {
namespace {

using io::message;

const char *variable(const Scene &scene) {
  return scene.file->is_by_wavelength ? "wavelength" : "frequency";
}

/// A table whose rows start with the frequency, if there are several, and the wave.
class ResponseTable {
public:
  ResponseTable(io::OutputFiles::File &file, const Scene &of, const std::string &columns)
      : scene(of), table(file, (scene.sweep.empty() ? "" : message(variable(scene), ",")) +
                                   "incident," + columns) {}

  io::TableWriter &row(std::size_t frequency, std::size_t wave) {
    if (!scene.sweep.empty())
      table << scene.file->sweep[frequency];
    return table << double(wave);
  }
  void flush() { table.flush(); }

private:
  const Scene &scene;
  io::TableWriter table;
};

void write_probes(io::OutputFiles::File &file, const Scene &scene,
                  std::span<const Response> responses) {
  std::string header = "x,y,scattered_re,scattered_im,total_re,total_im";
  if (scene.gradients)
    for (const char *name : {"scattered_dx", "scattered_dy", "total_dx", "total_dy"})
      header += message(",", name, "_re,", name, "_im");
  ResponseTable table(file, scene, header + ",impenetrable");
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < responses[f].probes.size(); ++wave)
      for (std::size_t i = 0; i < scene.probes.size(); ++i) {
        const ScatteringSolution::Sample &sample = responses[f].probes[wave][i];
        io::TableWriter &row = table.row(f, wave);
        row << scene.probes[i][0] << scene.probes[i][1] << sample.scattered << sample.total;
        if (scene.gradients)
          for (const auto &gradient : {sample.scattered_gradient, sample.total_gradient})
            row << gradient[0] << gradient[1];
        row << double(sample.impenetrable);
      }
  table.flush();
}

void write_far_field(io::OutputFiles::File &file, const Scene &scene,
                     std::span<const Response> responses) {
  ResponseTable table(file, scene, "angle,amplitude_re,amplitude_im");
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < responses[f].far_field.size(); ++wave)
      for (std::size_t i = 0; i < scene.far_field_angles.size(); ++i)
        table.row(f, wave) << scene.far_field_angles[i] << responses[f].far_field[wave][i];
  table.flush();
}

void write_orders(io::OutputFiles::File &file, const Scene &scene,
                  std::span<const Response> responses) {
  ResponseTable table(file, scene, "side,order,angle,amplitude_re,amplitude_im,efficiency");
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < responses[f].orders.size(); ++wave)
      for (const DiffractionOrder &order : responses[f].orders[wave])
        table.row(f, wave).word(order.is_up ? "up" : "down")
            << double(order.order) << order.degrees << order.amplitude << order.efficiency;
  table.flush();
}

/// A grating's reflectance over the frequency and the angle.
std::string reflectance_map(const Scene &scene, std::span<const Response> responses) {
  io::PlotAxis angles{"angle", {}};
  for (const IncidentWave &wave : scene.waves)
    angles.values.push_back(internal::degrees_on_grating(internal::illumination_of(wave)));
  std::vector<double> values;
  for (const Response &response : responses)
    for (const std::optional<double> share : response.reflectance)
      values.push_back(share.value_or(NAN));
  return io::map_picture("Reflectance", {variable(scene), scene.file->sweep}, angles, values,
                         false);
}

/// A column of spectrum.csv, and the plot that shows it.
struct Quantity {
  std::string name, plot;
  std::function<std::optional<double>(const Response &, std::size_t wave)> value;
};

/// Those that exist at some frequency.
std::vector<Quantity> quantities(const Scene &scene, std::span<const Response> responses) {
  std::vector<Quantity> all;
  std::size_t n_modes = 0;
  bool is_plane = false;
  for (const Response &response : responses)
    for (const PowerBudget &budget : response.power) {
      n_modes = std::max(n_modes, budget.guided.size());
      is_plane = is_plane || budget.intensity;
    }
  const auto add_power = [&](std::string name, const char *plot, auto part) {
    all.push_back({std::move(name), plot, [part](const Response &response, std::size_t wave) {
                     return response.power.empty() ? std::optional<double>()
                                                   : part(response.power[wave]);
                   }});
  };
  if (!scene.obstacles.empty()) {
    const char *plot = is_plane ? "cross section" : "power", *suffix = is_plane ? "" : "_power";
    add_power(message("extinction", suffix), plot, [](const PowerBudget &budget) {
      return budget.extinction / budget.intensity.value_or(1);
    });
    add_power(message("scattering", suffix), plot, [](const PowerBudget &budget) {
      return budget.scattered / budget.intensity.value_or(1);
    });
    add_power(message("absorption", suffix), plot, [](const PowerBudget &budget) {
      return std::reduce(budget.absorbed.begin(), budget.absorbed.end()) /
             budget.intensity.value_or(1);
    });
  }
  const char *shares =
      scene.period != 0 ? "share of the power" : "share of the power, without the obstacles";
  all.push_back({"reflectance", shares,
                 [](const Response &r, std::size_t wave) { return r.reflectance[wave]; }});
  all.push_back({"transmittance", shares,
                 [](const Response &r, std::size_t wave) { return r.transmittance[wave]; }});
  all.push_back({"purcell_factor", "Purcell factor",
                 [](const Response &r, std::size_t wave) { return r.purcell_factor[wave]; }});
  // A mode that is cut off carries nothing; but among lossy layers the modes were not sought.
  for (std::size_t m = 0; m < n_modes && !scene.obstacles.empty(); ++m)
    for (const bool is_left : {true, false})
      add_power(message("guided_", m, is_left ? "_left" : "_right"), "power in the guided modes",
                [=](const PowerBudget &budget) {
                  return m >= budget.guided.size() ? (budget.dissipated ? NAN : 0)
                         : is_left                 ? budget.guided[m].left
                                                   : budget.guided[m].right;
                });
  std::erase_if(all, [&](const Quantity &quantity) {
    return std::ranges::none_of(responses, [&](const Response &response) {
      return quantity.value(response, 0).has_value();
    });
  });
  return all;
}

void write_spectrum(io::OutputFiles::File &file, const Scene &scene,
                    std::span<const Response> responses, const std::vector<Quantity> &columns) {
  std::string header;
  for (const Quantity &quantity : columns)
    header += quantity.name + ",";
  ResponseTable table(file, scene, header + "interpolated,failed");
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < scene.waves.size(); ++wave) {
      io::TableWriter &row = table.row(f, wave);
      for (const Quantity &quantity : columns)
        row << quantity.value(responses[f], wave).value_or(NAN);
      row << double(responses[f].is_interpolated) << double(responses[f].has_failed[wave]);
    }
  table.flush();
}

std::string spectrum_picture(const Scene &scene, std::span<const Response> responses,
                             std::vector<Quantity> shown) {
  constexpr std::size_t max_waves = 4, max_probes = 6;
  // A grating is judged by its shares, and one layer alone reflects nothing.
  if (scene.period != 0)
    std::erase_if(shown, [](const Quantity &quantity) { return quantity.plot == "cross section"; });
  else if (scene.layers.size() == 1 && !scene.floor && !scene.ceiling && !scene.obstacles.empty())
    std::erase_if(shown, [](const Quantity &quantity) { return quantity.name.ends_with("tance"); });
  // Acousticians judge an obstacle by the level without it, less the level with it.
  const bool is_loss = !internal::is_light(scene.physics) && !scene.obstacles.empty();
  for (std::size_t i = 0; i < std::min(scene.probes.size(), max_probes); ++i)
    shown.push_back({message("at (", scene.probes[i][0], ", ", scene.probes[i][1], ")"),
                     is_loss ? "insertion loss (dB)" : "modulus of the total field",
                     [=](const Response &response, std::size_t wave) {
                       const ScatteringSolution::Sample &u = response.probes[wave][i];
                       return is_loss ? 20 * std::log10(std::abs(1. - u.scattered / u.total))
                                      : std::abs(u.total);
                     }});
  std::vector<io::Plot> plots;
  for (const Quantity &quantity : shown) {
    if (plots.empty() || plots.back().name != quantity.plot)
      plots.push_back({quantity.plot, {}});
    for (std::size_t wave = 0; wave < std::min(scene.waves.size(), max_waves); ++wave) {
      io::Series &curve = plots.back().curves.emplace_back();
      curve.name = scene.waves.size() > 1 ? message(quantity.name, ", wave ", wave) : quantity.name;
      for (const Response &response : responses)
        curve.values.push_back(quantity.value(response, wave).value_or(NAN));
    }
  }
  return io::curves_picture(
      scene.waves.size() > 1 ? "Spectrum" : "Spectrum: " + io::describe(scene.waves[0]),
      {scene.file->is_by_wavelength ? "wavelength" : "frequency (Hz)", scene.file->sweep}, plots);
}

} // namespace

void add_response_files(const AddFile &add, const Scene &scene,
                        std::span<const Response> responses) {
  write_probes(add("probes.csv"), scene, responses);
  write_far_field(add("far_field.csv"), scene, responses);
  if (scene.period != 0)
    write_orders(add("orders.csv"), scene, responses);
  if (scene.sweep.empty())
    return;
  if (scene.period != 0 && scene.waves.size() > 2)
    add("map.png").write(reflectance_map(scene, responses));
  const std::vector<Quantity> columns = quantities(scene, responses);
  write_spectrum(add("spectrum.csv"), scene, responses, columns);
  add("spectrum.png").write(spectrum_picture(scene, responses, columns));
}

} // namespace layerwave::app
