#include "commands.h"
#include "launch.h"
#include "medium/modes.h"
#include "output/table_writer.h"
#include "parallel/threads.h"
#include "problem/layout.h"
#include "scene/scene_file.h"
#include "text/text.h"

#include <algorithm>

namespace layerwave::app {
namespace {

// Heights from the top down that resolve the mode in each layer, and follow it into an open
// half-space until it has fallen by exp(-6), or leaked for three wavelengths.
std::vector<double> profile_heights(const Medium &medium, const Mode &mode) {
  const Complex beta = mode.propagation_constant();
  std::vector<double> heights;
  for (unsigned int layer = 0; layer < medium.n_layers(); ++layer) {
    const Complex k = medium.material(layer).wavenumber, gamma = std::sqrt(beta * beta - k * k);
    const double tail = internal::Modes::profile(mode).leaks_into(layer)
                            ? 20 / std::abs(gamma)
                            : 6 / std::max(gamma.real(), 1e-6 * std::abs(k));
    const double top =
        std::isinf(medium.top(layer)) ? medium.bottom(layer) + tail : medium.top(layer);
    const double bottom = std::isinf(medium.bottom(layer)) ? top - tail : medium.bottom(layer);
    const int n = static_cast<int>(std::clamp(4 * std::abs(gamma) * (top - bottom), 40., 2000.));
    for (int i = layer == 0 ? 0 : 1; i <= n; ++i)
      heights.push_back(i == n ? bottom : top + (bottom - top) * i / n);
  }
  return heights;
}

} // namespace

void run_modes(const Arguments &arguments, const Launch &launch) {
  const Scene scene = read_shared_scene(arguments, launch, true);
  if (scene.pulse || !scene.bands.empty())
    throw InputError(scene.file->name +
                     ": modes need a Wavelength or a Frequency in place of the Pulse or the bands");
  const auto output =
      arguments.has("--output") ? arguments.output_file("--output", launch) : "/dev/stdout";
  const auto profiles =
      arguments.has("--profiles") ? arguments.output_file("--profiles", launch) : "";
  if (!launch.is_first())
    return;
  const bool is_sweep = !scene.sweep.empty(), has_leaky = arguments.has("--leaky");
  std::vector<Medium> media;
  Scene single = scene.at(scene.frequency);
  for (const Frequency &frequency : is_sweep ? scene.sweep : std::vector{scene.frequency}) {
    single.frequency = frequency;
    media.push_back(single.medium());
  }
  std::vector<std::vector<Mode>> modes(media.size());
  std::vector<std::string> failures(media.size());
  const std::string place = scene.file->place(scene, {Subject::medium});
  internal::for_each_index(media.size(), [&](std::size_t f) {
    try {
      modes[f] = io::at(is_sweep ? place + ": at " + scene.file->describe(f) : place, [&] {
        return has_leaky ? internal::Modes::all(media[f]) : find_modes(media[f]);
      });
    } catch (const AccuracyError &error) {
      if (!is_sweep)
        throw;
      failures[f] = error.what();
    }
  });

  io::OutputFiles files;
  const std::string first = !is_sweep                      ? ""
                            : scene.file->is_by_wavelength ? "wavelength,"
                                                           : "frequency,";
  const auto row = [&](io::TableWriter & table, std::size_t f, double mode) -> auto & {
    return (is_sweep ? table << scene.file->sweep[f] : table) << mode;
  };
  io::TableWriter constants(files.add(output),
                            first + "mode,beta_re,beta_im" +
                                (has_leaky ? ",effective_index_re,effective_index_im,leaky" : ""));
  for (std::size_t f = 0; f < media.size(); ++f) {
    const auto add = [&](double number, Complex beta, double leaks) {
      row(constants, f, number) << beta;
      if (has_leaky)
        constants << beta / internal::index_unit(internal::physics_of(scene),
                                                 is_sweep ? scene.sweep[f] : scene.frequency,
                                                 media[f])
                  << leaks;
    };
    for (std::size_t m = 0; m < modes[f].size(); ++m)
      add(m, modes[f][m].propagation_constant(), internal::Modes::profile(modes[f][m]).leaks());
    if (!failures[f].empty())
      add(NAN, {NAN, NAN}, NAN);
  }
  constants.flush();
  if (!profiles.empty()) {
    io::TableWriter writer(files.add(profiles), first + "mode,y,value_re,value_im,dy_re,dy_im");
    for (std::size_t f = 0; f < media.size(); ++f)
      for (std::size_t m = 0; m < modes[f].size(); ++m)
        for (const double y : profile_heights(media[f], modes[f][m]))
          row(writer, f, m) << y << modes[f][m].value(y) << modes[f][m].derivative(y);
    writer.flush();
  }
  files.commit();
  for (const std::string &failure : failures)
    if (!failure.empty())
      throw AccuracyError(failure + "; its row is marked by nan, and the others are written");
}

} // namespace layerwave::app
