#include "summary.h"

#include "quantities.h"

#include "output/pictures.h"
#include "problem/third_axis.h"

#include <nlohmann/json.hpp>

#include <fstream>
#include <iomanip>
#include <numeric>
#include <utility>

namespace layerwave::app {
namespace {

using Json = nlohmann::ordered_json;

// Raised only when a key is removed or changes its meaning.
constexpr int format_version = 1;

Json or_null(const std::optional<double> &value) {
  return value ? Json(*value) : Json();
}

Json to_json(Complex z) {
  return std::isnan(z.real()) ? Json() : Json::array({z.real(), z.imag()});
}

Json in_plane_json(const IncidentWave &wave) {
  using internal::Illumination;
  const auto &kind = internal::illumination_of(wave).kind;
  if (const auto *plane = std::get_if<Illumination::Plane>(&kind))
    return {{"type", "plane wave"}, {"angle", plane->degrees}};
  if (const auto *point = std::get_if<Illumination::Point>(&kind)) {
    Json source{{"type", point->degrees || point->electric ? "dipole" : "point source"},
                {"position", {point->position.real(), point->position.imag()}}};
    if (point->degrees)
      source["angle"] = *point->degrees;
    if (point->electric)
      for (const Complex part : *point->electric)
        source["moment"].push_back(to_json(part));
    return source;
  }
  if (const auto *beam = std::get_if<Illumination::Focused>(&kind))
    return {{"type", "beam"},
            {"angle", beam->degrees},
            {"waist", beam->waist},
            {"focus", {beam->focus.real(), beam->focus.imag()}}};
  const auto &[mode, rightward, index, origin] = std::get<Illumination::Guided>(kind);
  if (index)
    return {{"type", "guided mode"},
            {"effective_index", to_json(*index)},
            {"origin", origin},
            {"direction", rightward ? "right" : "left"}};
  return {{"type", "guided mode"}, {"mode", mode}, {"direction", rightward ? "right" : "left"}};
}

Json to_json(const IncidentWave &wave) {
  const internal::Illumination &sent = internal::illumination_of(wave);
  Json json = in_plane_json(wave);
  if (sent.azimuth != 0)
    json["azimuth"] = sent.azimuth;
  if (sent.z)
    json["position"].push_back(*sent.z);
  if (sent.is_incoherent)
    json["type"] = "incoherent line";
  return json;
}

double total_absorbed(const PowerBudget &power) {
  return std::accumulate(power.absorbed.begin(), power.absorbed.end(), 0.);
}

Json to_json(const std::vector<PowerBudget::Guided> &modes) {
  Json guided = Json::array();
  for (const PowerBudget::Guided &mode : modes)
    guided.push_back(
        {{"beta", mode.propagation_constant}, {"left", mode.left}, {"right", mode.right}});
  return guided;
}

Json to_json(const PowerShares &shares) {
  return {{"incident", shares.incident},  {"up", or_null(shares.up)},
          {"down", or_null(shares.down)}, {"guided", to_json(shares.guided)},
          {"layers", shares.layers},      {"obstacles", shares.obstacles},
          {"sheets", shares.sheets},      {"floor", shares.floor},
          {"ceiling", shares.ceiling},    {"imbalance", or_null(shares.imbalance)},
          {"axial", shares.axial}};
}

void print_shares(std::ostream &text, const PowerShares &shares) {
  double guided = 0;
  for (const PowerBudget::Guided &mode : shares.guided)
    guided += mode.left + mode.right;
  const auto sum = [](const std::vector<double> &list) {
    return std::reduce(list.begin(), list.end());
  };
  const char *separator = "\n  shares: ";
  for (const auto &[name, share] : std::initializer_list<std::pair<const char *, double>>{
           {"up ", shares.up.value_or(0)},
           {"down ", shares.down.value_or(0)},
           {"guided ", guided},
           {"guided along z ", shares.axial},
           {"in the layers ", sum(shares.layers)},
           {"in the obstacles ", sum(shares.obstacles)},
           {"in sheets and walls ", sum(shares.sheets) + shares.floor + shares.ceiling}})
    if (share != 0)
      text << std::exchange(separator, ", ") << name << share;
}

Json to_json(const PowerBudget &power) {
  return {{"extinction", power.extinction},
          {"scattered", power.scattered},
          {"up", or_null(power.up)},
          {"down", or_null(power.down)},
          {"guided", to_json(power.guided)},
          {"absorbed", power.absorbed},
          {"dissipated", or_null(power.dissipated)},
          {"imbalance", or_null(power.imbalance)},
          {"intensity", or_null(power.intensity)}};
}

Json cross_sections(const PowerBudget &power) {
  if (!power.intensity)
    return {};
  return {{"extinction", power.extinction / *power.intensity},
          {"scattering", power.scattered / *power.intensity},
          {"absorption", total_absorbed(power) / *power.intensity}};
}

std::vector<std::size_t> impenetrable_probes(const Response &results) {
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; !results.probes.empty() && i < results.probes[0].size(); ++i)
    if (results.probes[0][i].impenetrable)
      rows.push_back(i);
  return rows;
}

/// A summary with `figures` between what every one starts and ends with.
std::string framed(const Scene &scene, const Run &run, const Json &figures, const Json &results,
                   const std::vector<std::string> &files) {
  Json summary{
      {"format_version", format_version},
      {"layerwave_version", LAYERWAVE_VERSION},
      {"scene", scene.file->name},
      {"tolerance", scene.settings.tolerance},
      {"method", scene.settings.method == ScatteringProblem::Method::gcrodr ? "gcrodr" : "gmres"},
      {"ranks", run.n_ranks}};
  for (const auto &[name, value] : scene.file->parameters)
    summary["parameters"][name] = value.imag() == 0 ? Json(value.real()) : to_json(value);
  summary.update(figures);
  for (const char *list : {"obstacles", "incident"})
    summary[list] = Json::array();
  for (const Obstacle &obstacle : scene.obstacles)
    summary["obstacles"].push_back(
        {{"name", obstacle.name}, {"copies", std::max<std::size_t>(obstacle.copies.size(), 1)}});
  for (const IncidentWave &wave : scene.waves)
    summary["incident"].push_back(to_json(wave));
  for (const Port &port : scene.ports)
    summary["ports"].push_back({{"name", port.name},
                                {"position", port.position},
                                {"direction", port.rightward ? "right" : "left"}});
  for (const FluxLine &line : scene.flux_lines)
    summary["flux_lines"].push_back({{"name", line.name}});
  summary.update(results);
  summary["warnings"] = run.warnings;
  summary["files"] = files;
  return summary.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

} // namespace

std::string summary_json(const Scene &scene, const SweepStatistics &statistics,
                         std::span<const Response> responses, double seconds, const Run &run,
                         const std::vector<std::string> &files) {
  const Json figures{
      {"unknowns", statistics.n_unknowns},
      {"frequencies", responses.empty() ? statistics.n_solved : responses.size()},
      {"solved", statistics.n_solved},
      {"resumed", statistics.n_resumed},
      {"interpolated", std::ranges::count(responses, true, &Response::is_interpolated)},
      {"seconds", seconds}};
  Json results{{"failed", Json::array()}};
  for (std::size_t i = 0; i < responses.size(); ++i)
    if (!responses[i].failure.empty())
      results["failed"].push_back(
          {{scene.file->is_by_wavelength ? "wavelength" : "frequency", scene.file->sweep[i]},
           {"cause", responses[i].failure}});
  if (!responses.empty())
    results["impenetrable_probes"] = impenetrable_probes(responses[0]);
  return framed(scene, run, figures, results, files);
}

std::string summary_json(const Scene &scene, const ScatteringSolution::Statistics &statistics,
                         const Response &results, const Run &run,
                         const std::vector<std::string> &files) {
  Json figures{
      {"unknowns", statistics.n_unknowns},         {"panels", statistics.n_panels},
      {"refinements", statistics.n_refinements},   {"iterations", statistics.iterations},
      {"residual", statistics.residuals},          {"error_estimate", statistics.error_estimates},
      {"setup_seconds", statistics.setup_seconds}, {"solve_seconds", statistics.solve_seconds}};
  if (internal::is_in_space(scene))
    figures["axial_wavenumbers"] = statistics.n_wavenumbers;
  Json summary{{"power", Json::array()}, {"cross_sections", Json::array()}};
  for (const PowerBudget &power : results.power) {
    summary["power"].push_back(to_json(power));
    summary["cross_sections"].push_back(cross_sections(power));
  }
  for (std::size_t wave = 0; wave < scene.waves.size(); ++wave) {
    summary["reflectance"].push_back(or_null(results.reflectance[wave]));
    summary["transmittance"].push_back(or_null(results.transmittance[wave]));
    summary["purcell_factor"].push_back(or_null(results.purcell_factor[wave]));
    const std::optional<PowerShares> &shares = results.shares[wave];
    summary["shares"].push_back(shares ? to_json(*shares) : Json());
    summary["quantum_yield"].push_back(shares && has_sources(scene)
                                           ? Json(shares->up.value_or(0) + shares->down.value_or(0))
                                           : Json());
    const bool is_vector = scene.physics == Physics::vector;
    const Specular &specular = results.specular[wave];
    summary[is_vector ? "r_s" : "r"].push_back(to_json(specular.reflection));
    summary[is_vector ? "t_s" : "t"].push_back(to_json(specular.transmission));
    if (is_vector) {
      summary["r_p"].push_back(to_json(specular.reflection_p));
      summary["t_p"].push_back(to_json(specular.transmission_p));
    }
  }
  summary["impenetrable_probes"] = impenetrable_probes(results);
  return framed(scene, run, figures, summary, files);
}

std::string summary_of_both(const Scene &scene, const Run &run,
                            const std::vector<std::string> &files) {
  return framed(scene, run, {{"folders", Json::array({"TE", "TM"})}}, Json::object(), files);
}

std::vector<std::string> listed_files(const std::filesystem::path &folder) {
  std::error_code absent;
  if (!std::filesystem::is_regular_file(folder / "summary.json", absent))
    return {};
  try {
    return Json::parse(std::ifstream(folder / "summary.json")).at("files");
  } catch (const Json::exception &) {
    return {};
  }
}

std::string summary_text(const Scene &scene, const ScatteringSolution::Statistics &statistics,
                         const Response &results) {
  constexpr std::size_t max_waves = 8;
  std::ostringstream text;
  text.precision(3);
  if (internal::is_in_space(scene))
    text << statistics.n_wavenumbers << " wavenumbers along z, with up to " << statistics.n_unknowns
         << " unknowns; " << statistics.solve_seconds << " s\n";
  else
    text << statistics.n_unknowns << " unknowns on " << statistics.n_panels << " panels; set-up "
         << statistics.setup_seconds << " s, solve " << statistics.solve_seconds << " s\n";
  for (std::size_t w = 0; w < std::min(scene.waves.size(), max_waves); ++w) {
    text.precision(2);
    text << io::describe(scene.waves[w]) << ": " << statistics.iterations[w]
         << (statistics.iterations[w] == 1 ? " iteration" : " iterations") << ", residual "
         << statistics.residuals[w] << ", estimated error " << statistics.error_estimates[w];
    if ((scene.obstacles.empty() || scene.period != 0) && results.reflectance[w]) {
      text.precision(6);
      text << "\n  reflectance " << results.reflectance[w].value_or(NAN) << ", transmittance "
           << results.transmittance[w].value_or(NAN);
    } else if (w < results.power.size()) {
      const PowerBudget &power = results.power[w];
      if (power.imbalance)
        text << ", power imbalance " << *power.imbalance;
      text.precision(6);
      text << (power.intensity ? "\n  cross sections: " : "\n  power: ") << "extinction "
           << power.extinction / power.intensity.value_or(1) << ", scattering "
           << power.scattered / power.intensity.value_or(1) << ", absorption "
           << total_absorbed(power) / power.intensity.value_or(1);
    }
    if (const std::optional<double> factor = results.purcell_factor[w])
      text << std::setprecision(6) << "\n  Purcell factor " << *factor;
    text.precision(6);
    if (const std::optional<PowerShares> &shares = results.shares[w])
      print_shares(text, *shares);
    for (std::size_t p = 0; p < std::min(scene.ports.size(), max_waves); ++p)
      text << "\n  port " << io::quote(scene.ports[p].name) << ": efficiency "
           << std::norm(results.ports[w][p].amplitude) << " at the effective index "
           << results.ports[w][p].effective_index.real();
    text << '\n';
  }
  if (scene.waves.size() > max_waves)
    text << "and " << scene.waves.size() - max_waves << " more waves\n";
  if (const std::size_t n = impenetrable_probes(results).size())
    text << "probes inside impenetrable obstacles, which have no field: " << n << '\n';
  return text.str();
}

} // namespace layerwave::app
