#include "ellipsometry_files.h"

#include "quantities.h"

#include "problem/illumination.h"

namespace layerwave::app {

void add_ellipsometry_files(const Sink &add, const Scene &scene,
                            const std::array<std::vector<Response>, 2> &responses) {
  constexpr std::size_t max_waves = 4;
  if (responses[0].empty() || !std::holds_alternative<internal::Illumination::Plane>(
                                  internal::illumination_of(scene.waves[0]).kind))
    return;
  const std::vector<double> angles = directions_of(scene);
  const bool is_scan = scene.sweep.empty();
  ResponseTable table(add, "ellipsometry.csv", scene,
                      "angle,psi,delta,r_s_re,r_s_im,t_s_re,t_s_im,reflectance_s,transmittance_s,"
                      "r_p_re,r_p_im,t_p_re,t_p_im,reflectance_p,transmittance_p");
  std::vector<io::Plot> plots{{"reflectance", {}}, {"ψ (degrees)", {}}, {"Δ (degrees)", {}}};
  const auto draw = [&](std::size_t plot, const std::string &name, std::size_t wave, double value) {
    const std::string label =
        is_scan || angles.size() == 1 ? name : io::message(name, " at ", angles[wave], "°");
    std::vector<io::Series> &curves = plots[plot].curves;
    const auto curve = std::ranges::find(curves, label, &io::Series::name);
    if (is_scan || wave < max_waves)
      (curve == curves.end() ? curves.emplace_back(io::Series{label, {}}) : *curve)
          .values.push_back(value);
  };
  for (std::size_t f = 0; f < responses[0].size(); ++f)
    for (std::size_t wave = 0; wave < angles.size(); ++wave) {
      const auto [psi, delta] = ellipsometry(responses[0][f].specular[wave].reflection,
                                             responses[1][f].specular[wave].reflection);
      io::TableWriter &row = table.row(f, wave) << angles[wave] << psi << delta;
      for (const unsigned int p : {0, 1}) {
        const Response &response = responses[p][f];
        row << response.specular[wave].reflection << response.specular[wave].transmission
            << response.reflectance[wave].value_or(NAN)
            << response.transmittance[wave].value_or(NAN);
        draw(0, p == 0 ? "s" : "p", wave, response.reflectance[wave].value_or(NAN));
      }
      draw(1, "ψ", wave, psi);
      draw(2, "Δ", wave, delta);
    }
  table.flush();
  add.chart("ellipsometry.png", {scene.period == 0 && !scene.obstacles.empty()
                                     ? "Both polarisations, without the obstacles"
                                     : "Both polarisations",
                                 !is_scan            ? sweep_axis(scene)
                                 : angles.size() > 1 ? io::PlotAxis{"angle (degrees)", angles}
                                                     : io::PlotAxis(),
                                 plots});
}

void add_mueller_file(const Sink &add, const Scene &scene, std::span<const Response> responses) {
  const auto sent = [&](std::size_t wave) { return internal::illumination_of(scene.waves[wave]); };
  if (scene.physics != Physics::vector || (scene.period == 0 && !scene.obstacles.empty()) ||
      !std::holds_alternative<internal::Illumination::Plane>(sent(0).kind))
    return;
  const std::vector<double> angles = directions_of(scene);
  const auto direction = [&](std::size_t wave) {
    return std::pair(angles[wave], sent(wave).azimuth);
  };
  const auto determinant = [&](std::size_t wave) {
    return sent(wave).jones.s * sent(wave + 1).jones.p -
           sent(wave + 1).jones.s * sent(wave).jones.p;
  };
  std::vector<std::size_t> firsts;
  // Vectors that are nearer to each other would cost the matrix more than its factor of ten.
  for (std::size_t wave = 0; wave + 1 < angles.size(); ++wave)
    if ((wave == 0 || direction(wave - 1) != direction(wave)) &&
        direction(wave + 1) == direction(wave) && std::abs(determinant(wave)) > 0.1)
      firsts.push_back(wave);
  if (firsts.empty())
    return;
  std::string header = "angle,azimuth";
  for (const char *entry : {"ss", "sp", "ps", "pp"})
    header += io::message(",r_", entry, "_re,r_", entry, "_im");
  for (unsigned int entry = 0; entry < 16; ++entry)
    header += io::message(",m", entry / 4 + 1, entry % 4 + 1);
  ResponseTable table(add, "mueller.csv", scene, header);
  for (std::size_t f = 0; f < responses.size(); ++f)
    for (const std::size_t wave : firsts) {
      const internal::Jones one = sent(wave).jones, two = sent(wave + 1).jones;
      std::array<std::array<Complex, 2>, 2> jones;
      io::TableWriter &row = table.row(f, wave) << angles[wave] << sent(wave).azimuth;
      for (const unsigned int out : {0, 1}) {
        const auto part = out == 0 ? &Specular::reflection : &Specular::reflection_p;
        const Complex first = responses[f].specular[wave].*part / determinant(wave),
                      second = responses[f].specular[wave + 1].*part / determinant(wave);
        jones[out] = {first * two.p - second * one.p, second * one.s - first * two.s};
        row << jones[out][0] << jones[out][1];
      }
      for (const std::array<double, 4> &line : mueller_matrix(jones))
        for (const double entry : line)
          row << entry;
    }
  table.flush();
}

} // namespace layerwave::app
