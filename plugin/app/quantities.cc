#include "quantities.h"

#include "output/pictures.h"
#include "problem/constants.h"
#include "problem/third_axis.h"
#include "problem/vector_field.h"

#include <numeric>

namespace layerwave::app {
namespace {

using internal::Illumination;
using io::message;
using Quantities = std::vector<Quantity>;
using Number = std::optional<double>;

constexpr const char *share_plot = "share of the power";

void add_budget(Quantities &all, const Scene &scene, std::span<const Response> responses) {
  std::size_t n_modes = 0;
  bool is_plane = false;
  for (const Response &response : responses)
    for (const PowerBudget &budget : response.power) {
      n_modes = std::max(n_modes, budget.guided.size());
      is_plane = is_plane || budget.intensity;
    }
  const auto add_power = [&](std::string name, const char *plot, auto part) {
    all.push_back({std::move(name), plot,
                   [part](const Response &response, std::size_t wave) {
                     return response.power.empty() ? Number() : part(response.power[wave]);
                   },
                   false});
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
  const bool is_beam =
      std::holds_alternative<Illumination::Focused>(internal::illumination_of(scene.waves[0]).kind);
  const char *shares = scene.period != 0 || scene.obstacles.empty() || is_beam
                           ? share_plot
                           : "share of the power, without the obstacles";
  all.push_back({"reflectance", shares,
                 [](const Response &r, std::size_t wave) { return r.reflectance[wave]; }, is_beam});
  all.push_back({"transmittance", shares,
                 [](const Response &r, std::size_t wave) { return r.transmittance[wave]; },
                 is_beam});
  all.push_back({"purcell_factor", "Purcell factor",
                 [](const Response &r, std::size_t wave) { return r.purcell_factor[wave]; },
                 false});
  // A mode that is cut off carries nothing; but among lossy layers the modes were not sought.
  for (std::size_t m = 0; m < n_modes && !scene.obstacles.empty(); ++m)
    for (const bool is_left : {true, false})
      add_power(message("guided_", m, is_left ? "_left" : "_right"), "power in the guided modes",
                [=](const PowerBudget &budget) {
                  return m >= budget.guided.size() ? (budget.dissipated ? NAN : 0)
                         : is_left                 ? budget.guided[m].left
                                                   : budget.guided[m].right;
                });
}

void add_shares(Quantities &all, const Scene &scene, std::span<const Response> responses) {
  // The parts that can take nothing have no column, but for the obstacles, and no curve.
  const auto add = [&](std::string name, bool is_shown, bool is_listed, auto part) {
    const auto value = [part](const Response &response, std::size_t wave) {
      const std::optional<PowerShares> &shares = response.shares[wave];
      return shares ? Number(part(*shares)) : Number();
    };
    const bool takes = std::ranges::any_of(responses, [&](const Response &response) {
      for (std::size_t wave = 0; wave < scene.waves.size(); ++wave)
        if (value(response, wave).value_or(0) != 0)
          return true;
      return false;
    });
    if (takes || is_listed)
      all.push_back({std::move(name), takes && is_shown ? share_plot : "", value});
  };
  const std::vector<double> directions = directions_of(scene);
  const std::size_t n_layers = scene.layers.size();
  Scene single = scene.at(scene.frequency);
  std::vector<bool> is_lossy(n_layers);
  for (const Frequency &frequency :
       scene.sweep.empty() ? std::vector{scene.frequency} : scene.sweep) {
    single.frequency = frequency;
    const Medium medium = single.medium();
    for (std::size_t j = 0; j < n_layers; ++j)
      is_lossy[j] = is_lossy[j] || !internal::is_lossless(medium.material(j));
  }
  for (std::size_t j = 0; j < n_layers; ++j) {
    // A half-space has its curve already, as the reflectance or the transmittance.
    const bool is_open = (j == 0 && !scene.ceiling) || (j + 1 == n_layers && !scene.floor);
    add(message("absorptance_layer_", j), directions.empty() || !is_open, is_lossy[j],
        [j](const PowerShares &s) { return s.layers[j]; });
  }
  for (std::size_t j = 0; j < scene.obstacles.size(); ++j)
    add(message("absorptance_obstacle_", j), true, true,
        [j](const PowerShares &s) { return s.obstacles[j]; });
  for (std::size_t j = 0; j + 1 < n_layers; ++j)
    add(message("absorptance_sheet_", j), true, false,
        [j](const PowerShares &s) { return s.sheets[j]; });
  add("absorptance_floor", true, false, [](const PowerShares &s) { return s.floor; });
  add("absorptance_ceiling", true, false, [](const PowerShares &s) { return s.ceiling; });
  if (directions.empty()) {
    add("share_up", true, true, [](const PowerShares &s) { return s.up; });
    add("share_down", true, true, [](const PowerShares &s) { return s.down; });
  }
  for (const bool is_left : {true, false})
    add(is_left ? "share_guided_left" : "share_guided_right", true, false,
        [is_left](const PowerShares &s) {
          double sum = 0;
          for (const PowerBudget::Guided &mode : s.guided)
            sum += is_left ? mode.left : mode.right;
          return sum;
        });
  add("share_axial", true, false, [](const PowerShares &s) { return s.axial; });
  if (has_sources(scene))
    add("quantum_yield", true, true,
        [](const PowerShares &s) { return s.up.value_or(0) + s.down.value_or(0); });
  add("incident_power", false, true, [](const PowerShares &s) { return s.incident; });
}

void add_specular(Quantities &all, const Scene &scene) {
  using Part = std::pair<const char *, Complex Specular::*>;
  for (const auto &[name, member] :
       scene.physics == Physics::vector
           ? std::vector<Part>{{"r_s", &Specular::reflection},
                               {"r_p", &Specular::reflection_p},
                               {"t_s", &Specular::transmission},
                               {"t_p", &Specular::transmission_p}}
           : std::vector<Part>{{"r", &Specular::reflection}, {"t", &Specular::transmission}})
    for (const bool is_real : {true, false})
      all.push_back({message(name, is_real ? "_re" : "_im"), "",
                     [is_real, member = member](const Response &r, std::size_t wave) {
                       const Complex z = r.specular[wave].*member;
                       return std::isnan(z.real()) ? Number() : is_real ? z.real() : z.imag();
                     }});
  if (is_acoustic(scene) && !scene.floor && !scene.ceiling)
    all.push_back({"transmission_loss",
                   scene.period != 0 || (scene.obstacles.empty() && scene.layers.size() > 1)
                       ? "transmission loss (dB)"
                       : "",
                   [](const Response &r, std::size_t wave) {
                     const Number share = r.transmittance[wave];
                     return share ? Number(-10 * std::log10(*share)) : Number();
                   }});
}

/// Curves that other tables hold: of the ports, the lines and the first probes.
void add_measures(Quantities &shown, const Scene &scene, std::span<const Response> responses) {
  constexpr std::size_t max_probes = 6;
  for (std::size_t p = 0; p < scene.ports.size(); ++p)
    shown.push_back(
        {"port " + scene.ports[p].name, "efficiency", [p](const Response &r, std::size_t wave) {
           return std::norm(r.ports[wave][p].amplitude);
         }});
  for (std::size_t l = 0; l < scene.flux_lines.size(); ++l)
    shown.push_back({scene.flux_lines[l].name, "flux, over the incident power",
                     [l](const Response &r, std::size_t wave) {
                       return r.fluxes[wave][l] / r.incident_power[wave];
                     }});
  const bool is_light = internal::is_light(scene.physics);
  const auto single = std::make_shared<Scene>(scene.at(scene.frequency));
  for (std::size_t i = 0; i < std::min(scene.probes.size(), max_probes); ++i) {
    Quantity &curve = shown.emplace_back(
        Quantity{place_name(scene, scene.probes[i], internal::z_at(scene.probes_z, i)), {}, {}});
    // Acousticians judge an obstacle by the level without it, less the level with it.
    const bool is_loss = !is_light && !scene.obstacles.empty();
    curve.plot = is_loss                           ? "insertion loss (dB)"
                 : is_acoustic(scene)              ? "level (dB)"
                 : is_light && scene.vector_fields ? "|E|²"
                                                   : "modulus of the total field";
    curve.value = [=, &scene](const Response &response, std::size_t wave) {
      const ScatteringSolution::Sample &u = response.probes[wave][i];
      if (is_loss || is_acoustic(scene))
        return 20 *
               std::log10(std::abs(!is_loss                  ? u.total
                                   : u.incoherent_background ? *u.incoherent_background / u.total
                                                             : 1. - u.scattered / u.total));
      single->frequency =
          scene.sweep.empty() ? scene.frequency : scene.sweep[&response - responses.data()];
      return is_light && scene.vector_fields
                 ? io::vector_field(*single, u, false).electric.norm_square()
                 : std::abs(u.total);
    };
  }
}

} // namespace

bool has_sources(const Scene &scene) {
  return !scene.waves.empty() && std::holds_alternative<Illumination::Point>(
                                     internal::illumination_of(scene.waves[0]).kind);
}

std::vector<double> directions_of(const Scene &scene) {
  std::vector<double> directions;
  for (const IncidentWave &wave : scene.waves) {
    const auto &kind = internal::illumination_of(wave).kind;
    if (const auto *plane = std::get_if<Illumination::Plane>(&kind))
      directions.push_back(plane->degrees);
    if (const auto *beam = std::get_if<Illumination::Focused>(&kind))
      directions.push_back(beam->degrees);
  }
  return directions;
}

std::vector<double> azimuths_of(const Scene &scene) {
  std::vector<double> azimuths;
  for (const IncidentWave &wave : scene.waves)
    azimuths.push_back(internal::illumination_of(wave).azimuth);
  return std::ranges::count(azimuths, 0) == std::ssize(azimuths) ? std::vector<double>() : azimuths;
}

bool scans_azimuth(const Scene &scene) {
  const std::vector<double> directions = directions_of(scene);
  return !azimuths_of(scene).empty() && !directions.empty() &&
         std::ranges::count(directions, directions[0]) == std::ssize(directions);
}

std::string place_name(const Scene &scene, const dealii::Point<2> &point, double z) {
  return message("at (", point[0], ", ", point[1],
                 internal::has_third_axis(scene) ? message(", ", z) : "", ")");
}

std::vector<double> scanned_angles(const Scene &scene) {
  return scene.sweep.empty() && scene.waves.size() > 1 ? directions_of(scene)
                                                       : std::vector<double>();
}

const char *variable(const Scene &scene) {
  return scene.file->is_by_wavelength ? "wavelength" : "frequency";
}

io::PlotAxis sweep_axis(const Scene &scene) {
  return {scene.file->is_by_wavelength ? "wavelength" : "frequency (Hz)", scene.file->sweep};
}

bool is_acoustic(const Scene &scene) {
  return scene.physics == Physics::sound || scene.physics == Physics::shear ||
         internal::is_incoherent(scene);
}

std::vector<Quantity> quantities(const Scene &scene, std::span<const Response> responses) {
  Quantities all;
  add_budget(all, scene, responses);
  add_shares(all, scene, responses);
  add_specular(all, scene);
  std::erase_if(all, [&](const Quantity &quantity) {
    return std::ranges::none_of(responses, [&](const Response &response) {
      for (std::size_t wave = 0; wave < (quantity.is_late ? scene.waves.size() : 1); ++wave)
        if (quantity.value(response, wave))
          return true;
      return false;
    });
  });
  return all;
}

Chart quantities_chart(const Scene &scene, std::span<const Response> responses,
                       std::vector<Quantity> shown) {
  constexpr std::size_t max_waves = 4;
  // Shares say more than the scattered field's own budget, and one layer alone reflects nothing.
  const bool has_shares =
                 std::ranges::count(shown, std::string_view(share_plot), &Quantity::plot) > 0,
             is_free = scene.layers.size() == 1 && !scene.floor && !scene.ceiling &&
                       !scene.obstacles.empty();
  std::erase_if(shown, [&](const Quantity &quantity) {
    return quantity.plot.empty() ||
           (has_shares &&
            (quantity.plot == "cross section" || quantity.plot.starts_with("power"))) ||
           (is_free && quantity.plot.ends_with("obstacles"));
  });
  add_measures(shown, scene, responses);
  const bool is_scan = !scanned_angles(scene).empty();
  // A scan over both angles has a curve for each azimuth, which varies fastest.
  const std::vector<double> azimuths = azimuths_of(scene), directions = directions_of(scene);
  const std::size_t n_curves = !is_scan ? scene.waves.size()
                               : azimuths.empty() || scans_azimuth(scene)
                                   ? 1
                                   : std::ranges::find_if(directions, [&](double angle) {
                                       return angle != directions[0];
                                     }) - directions.begin();
  std::vector<io::Plot> plots;
  for (const Quantity &quantity : shown) {
    auto plot = std::ranges::find(plots, quantity.plot, &io::Plot::name);
    if (plot == plots.end())
      plot = plots.insert(plot, {quantity.plot, {}});
    for (std::size_t c = 0; c < std::min(n_curves, max_waves); ++c) {
      io::Series &curve = plot->curves.emplace_back();
      curve.name = n_curves == 1 ? quantity.name
                   : is_scan     ? message(quantity.name, ", azimuth ", azimuths[c], "°")
                                 : message(quantity.name, ", wave ", c);
      for (std::size_t i = 0; i < (is_scan ? scene.waves.size() / n_curves : responses.size()); ++i)
        curve.values.push_back(
            quantity.value(responses[is_scan ? 0 : i], is_scan ? i * n_curves + c : c)
                .value_or(NAN));
    }
  }
  if (is_scan) {
    io::PlotAxis axis{scans_azimuth(scene) ? "azimuth (degrees)" : "angle (degrees)", {}};
    for (std::size_t i = 0; i + n_curves <= directions.size(); i += n_curves)
      axis.values.push_back((scans_azimuth(scene) ? azimuths : directions)[i]);
    return {"Scan over the angles", axis, plots};
  }
  return {scene.waves.size() > 1 ? "Spectrum" : "Spectrum: " + io::describe(scene.waves[0]),
          scene.sweep.empty() ? io::PlotAxis() : sweep_axis(scene), plots};
}

} // namespace layerwave::app
