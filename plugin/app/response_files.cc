#include "response_files.h"

#include "ellipsometry_files.h"
#include "quantities.h"
#include "touchstone.h"
#include "vector_columns.h"

namespace layerwave::app {
namespace {

using io::message;

void write_probes(const Sink &add, const Scene &scene, std::span<const Response> responses) {
  const bool has_z = internal::has_third_axis(scene), has_dz = scene.gradients && has_z;
  std::string header =
      message(has_z ? "x,y,z" : "x,y", ",scattered_re,scattered_im,total_re,total_im");
  if (scene.gradients)
    for (const char *name : {"scattered_dx", "scattered_dy", "total_dx", "total_dy"})
      header += message(",", name, "_re,", name, "_im");
  if (has_dz)
    header += ",scattered_dz_re,scattered_dz_im,total_dz_re,total_dz_im";
  header +=
      is_acoustic(scene) ? ",impenetrable,level,insertion_loss,transmission_loss" : ",impenetrable";
  const VectorColumns vectors(scene);
  for (const std::string &name : vectors.names())
    header += "," + name;
  ResponseTable table(add, "probes.csv", scene, header);
  Scene single = scene.at(scene.frequency);
  for (std::size_t f = 0; f < responses.size(); ++f) {
    single.frequency = scene.sweep.empty() ? scene.frequency : scene.sweep[f];
    for (std::size_t wave = 0; wave < responses[f].probes.size(); ++wave)
      for (std::size_t i = 0; i < scene.probes.size(); ++i) {
        const ScatteringSolution::Sample &sample = responses[f].probes[wave][i];
        io::TableWriter &row = table.row(f, wave);
        row << scene.probes[i][0] << scene.probes[i][1];
        if (has_z)
          row << internal::z_at(scene.probes_z, i);
        row << sample.scattered << sample.total;
        if (scene.gradients)
          for (const auto &gradient : {sample.scattered_gradient, sample.total_gradient})
            row << gradient[0] << gradient[1];
        if (has_dz)
          row << sample.scattered_dz << sample.total_dz;
        row << double(sample.impenetrable);
        if (is_acoustic(scene)) {
          const Decibels decibels = single.decibels(sample, wave, responses[f].transmittance[wave]);
          row << decibels.level << decibels.insertion_loss << decibels.transmission_loss;
        }
        for (const double value : vectors.values(single, sample))
          row << value;
      }
  }
  table.flush();
}

void write_far_field(const Sink &add, const Scene &scene, std::span<const Response> responses) {
  const bool is_vector = scene.physics == Physics::vector;
  std::string header = "angle";
  for (const char *field : {"", "total_"})
    for (const char *part : is_vector ? std::vector{"_s", "_p"} : std::vector{""})
      if (*field == 0 || has_sources(scene))
        header += message(",", field, "amplitude", part, "_re,", field, "amplitude", part, "_im");
  ResponseTable table(add, "far_field.csv", scene, header);
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < responses[f].far_field.size(); ++wave)
      for (std::size_t i = 0; i < scene.far_field_angles.size(); ++i) {
        const Response &response = responses[f];
        io::TableWriter &row = table.row(f, wave)
                               << scene.far_field_angles[i] << response.far_field[wave][i];
        if (is_vector)
          row << response.far_field_p[wave][i];
        if (has_sources(scene))
          row << response.total_far_field[wave][i];
        if (has_sources(scene) && is_vector)
          row << response.total_far_field_p[wave][i];
      }
  table.flush();
}

void write_ports(const Sink &add, const Scene &scene, std::span<const Response> responses) {
  ResponseTable table(
      add, "ports.csv", scene,
      "port,effective_index_re,effective_index_im,amplitude_re,amplitude_im,efficiency");
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < scene.waves.size(); ++wave)
      for (double p = 0; const auto &[index, amplitude] : responses[f].ports[wave])
        table.row(f, wave) << p++ << index << amplitude << std::norm(amplitude);
  table.flush();
}

void write_fluxes(const Sink &add, const Scene &scene, std::span<const Response> responses) {
  ResponseTable table(add, "fluxes.csv", scene, "line,power,share");
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < scene.waves.size(); ++wave)
      for (double line = 0; const double power : responses[f].fluxes[wave])
        table.row(f, wave) << line++ << power << power / responses[f].incident_power[wave];
  table.flush();
}

void write_orders(const Sink &add, const Scene &scene, std::span<const Response> responses) {
  const bool is_vector = scene.physics == Physics::vector,
             has_azimuths = is_vector || internal::varies_along_z(scene);
  ResponseTable table(add, "orders.csv", scene,
                      message("side,order,angle,",
                              is_vector
                                  ? "amplitude_s_re,amplitude_s_im,amplitude_p_re,amplitude_p_im"
                                  : "amplitude_re,amplitude_im",
                              ",efficiency", has_azimuths ? ",azimuth" : ""));
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < responses[f].orders.size(); ++wave)
      for (const DiffractionOrder &order : responses[f].orders[wave]) {
        io::TableWriter &row = table.row(f, wave).word(order.is_up ? "up" : "down")
                               << double(order.order) << order.degrees << order.amplitude;
        if (is_vector)
          row << order.amplitude_p;
        row << order.efficiency;
        if (has_azimuths)
          row << order.azimuth;
      }
  table.flush();
}

/// A grating's reflectance over the frequency and the angle.
std::string reflectance_map(const Scene &scene, std::span<const Response> responses) {
  std::vector<double> values;
  for (const Response &response : responses)
    for (const std::optional<double> share : response.reflectance)
      values.push_back(share.value_or(NAN));
  return io::map_picture("Reflectance", {variable(scene), scene.file->sweep},
                         scans_azimuth(scene) ? io::PlotAxis{"azimuth", azimuths_of(scene)}
                                              : io::PlotAxis{"angle", directions_of(scene)},
                         values, false);
}

/// spectrum.csv; or angles.csv or powers.csv, for one response.
void write_quantities(const Sink &add, const std::string &name, const Scene &scene,
                      std::span<const Response> responses, std::vector<Quantity> columns) {
  const auto late =
      std::stable_partition(columns.begin(), columns.end(), std::not_fn(&Quantity::is_late));
  if (!scanned_angles(scene).empty())
    columns.insert(
        columns.begin(),
        {"angle", "", [angles = directions_of(scene)](const Response &, std::size_t wave) {
           return angles[wave];
         }});
  else if (!scene.sweep.empty())
    columns.insert(
        late, {{"interpolated", "",
                [](const Response &r, std::size_t) { return double(r.is_interpolated); }},
               {"failed", "",
                [](const Response &r, std::size_t wave) { return double(r.has_failed[wave]); }}});
  if (const std::vector<double> azimuths = azimuths_of(scene); !azimuths.empty())
    columns.push_back(
        {"azimuth", "", [=](const Response &, std::size_t wave) { return azimuths[wave]; }});
  std::string header;
  for (const Quantity &quantity : columns)
    header += (header.empty() ? "" : ",") + quantity.name;
  ResponseTable table(add, name, scene, header);
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (std::size_t wave = 0; wave < scene.waves.size(); ++wave) {
      io::TableWriter &row = table.row(f, wave);
      for (const Quantity &quantity : columns)
        row << quantity.value(responses[f], wave).value_or(NAN);
    }
  table.flush();
}

} // namespace

void add_response_files(const Sink &add, const Scene &scene, std::span<const Response> responses,
                        std::vector<std::string> &warnings, bool lists_powers) {
  write_probes(add, scene, responses);
  write_far_field(add, scene, responses);
  if (scene.period != 0)
    write_orders(add, scene, responses);
  add_mueller_file(add, scene, responses);
  if (!scene.ports.empty())
    write_ports(add, scene, responses);
  if (scene.file->launches_ports && !add.has_files())
    warnings.emplace_back(
        "no Touchstone file: it has no place for parameters; ports.csv has the same numbers");
  else if (scene.file->launches_ports && scene.frequency.angular != 0.)
    add(message("ports.s", scene.ports.size(), "p")).write(touchstone(scene, responses));
  else if (scene.file->launches_ports)
    warnings.emplace_back(
        "no Touchstone file: its frequencies are in hertz, and so need a Length unit");
  if (!scene.flux_lines.empty())
    write_fluxes(add, scene, responses);
  const bool is_single = scene.sweep.empty() && scanned_angles(scene).empty();
  if (is_single && !lists_powers)
    return;
  const std::vector<double> directions = directions_of(scene);
  if (add.has_files() && scene.period != 0 && scene.waves.size() > 2 && !scene.sweep.empty() &&
      (scans_azimuth(scene) || std::ranges::adjacent_find(directions) == directions.end()))
    add("map.png").write(reflectance_map(scene, responses));
  const std::vector<Quantity> columns = quantities(scene, responses);
  const std::string stem = is_single ? "powers" : scene.sweep.empty() ? "angles" : "spectrum";
  if (!is_single || (!columns.empty() && scene.power_shares != false))
    write_quantities(add, stem + ".csv", scene, responses, columns);
  add.chart(stem + ".png", quantities_chart(scene, responses, columns));
}

void add_band_files(const Sink &add, const Scene &scene, const BandLevels &levels) {
  constexpr std::size_t max_curves = 12;
  const bool has_z = internal::has_third_axis(scene);
  io::TableWriter table =
      add.table("bands.csv", message("frequency,incident,x,y", has_z ? ",z" : "",
                                     ",level,insertion_loss,transmission_loss"));
  const std::vector<dealii::Point<2>> probes =
      scene.probes.empty() ? std::vector{dealii::Point<2>(NAN, NAN)} : scene.probes;
  std::vector<io::Plot> plots{
      {"insertion loss (dB)", {}}, {"transmission loss (dB)", {}}, {"level (dB)", {}}};
  for (std::size_t band = 0; band < levels.values.size(); ++band)
    for (std::size_t i = 0; i < scene.waves.size() * probes.size(); ++i) {
      const std::size_t wave = i / probes.size();
      const dealii::Point<2> &probe = probes[i % probes.size()];
      const auto [level, insertion, transmission] = levels.values[band][wave][i % probes.size()];
      table << scene.file->sweep[band] << double(wave) << probe[0] << probe[1];
      const double z =
          scene.probes.empty() ? NAN : internal::z_at(scene.probes_z, i % probes.size());
      if (has_z)
        table << z;
      table << level << insertion << transmission;
      // One more than a plot shows, so that it says what it leaves out.
      for (std::size_t p = 0; p < plots.size() && i <= max_curves; ++p) {
        if (band == 0)
          plots[p].curves.push_back(
              {message(scene.probes.empty() ? "the layers" : place_name(scene, probe, z),
                       scene.waves.size() > 1 ? message(", wave ", wave) : ""),
               {}});
        plots[p].curves[i].values.push_back(std::array{insertion, transmission, level}[p]);
      }
    }
  table.flush();
  // Without obstacles there is no insertion loss, and between walls no transmittance.
  std::erase_if(plots, [](const io::Plot &plot) {
    return std::ranges::none_of(plot.curves, [](const io::Series &curve) {
      return std::ranges::any_of(curve.values,
                                 [](double value) { return std::isfinite(value) && value != 0; });
    });
  });
  add.chart("bands.png",
            {scene.waves.size() > 1 ? "Bands" : "Bands: " + io::describe(scene.waves[0]),
             sweep_axis(scene), plots});
}

} // namespace layerwave::app
