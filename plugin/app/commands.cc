#include "commands.h"

#include "launch.h"
#include "problem/doubts.h"
#include "scene/scene_file.h"

#include <iostream>

namespace layerwave::app {
namespace {

void run_template(const Arguments & /*arguments*/, const Launch & /*launch*/) {
  if (Launch::is_first_launched())
    std::cout << io::scene_template();
}

constexpr std::string_view common = R"(
--set NAME=VALUE overrides a parameter of the scene, and may be repeated. For solve, waveguide
and resonances the value may be a list or a range, which is swept.
Every command takes --threads N. Under mpirun the ranks share one job, or with --independent
each does its own.
Exit status: 0 success, 2 bad input, 3 tolerance not reached, 1 any other failure.
)";

} // namespace

io::SceneSource read_source(const Arguments &arguments, const Launch &launch) {
  std::unique_ptr<io::SceneSource> source;
  launch.ranks().collectively([&] {
    source =
        std::make_unique<io::SceneSource>(io::read_text(arguments.scene, io::max_parameter_bytes),
                                          arguments.scene, arguments.settings);
  });
  return std::move(*source);
}

Scene read_shared_scene(const Arguments &arguments, const Launch &launch, bool takes_many) {
  return first_scene(read_source(arguments, launch), arguments, launch, takes_many);
}

Scene first_scene(const io::SceneSource &source, const Arguments &arguments, const Launch &launch,
                  bool takes_many) {
  const bool sweeps = arguments.command->run == run_show ||
                      std::ranges::count(arguments.command->options, "--derivatives") > 0;
  Scene scene;
  launch.ranks().collectively(
      [&] { scene = source.read(sweeps ? source.point(0) : io::SceneSource::Values()); });
  launch.require_same(scene.file->fingerprint, "scenes");
  if (!takes_many && scene.period != 0)
    throw InputError(io::message(
        scene.file->name, ": '", arguments.command->name,
        "' takes no Period; the library's GreenFunction and Fmm do, with a Bloch wavenumber"));
  if (!takes_many && (scene.pulse || !scene.sweep.empty() || !scene.bands.empty()))
    throw InputError(io::message(scene.file->name, ": '", arguments.command->name,
                                 "' works at one frequency; give the Medium one, and no Pulse"));
  if (scene.file->has_both && arguments.command->run != run_solve &&
      arguments.command->run != run_show)
    throw InputError(io::message(scene.file->name, ": '", arguments.command->name,
                                 "' takes one Polarisation, TE or TM"));
  if (scene.file->search.lends_frequency && arguments.command->run != run_resonances &&
      arguments.command->run != run_show)
    throw InputError(io::message(scene.file->name, ": '", arguments.command->name,
                                 "' needs a Wavelength or a Frequency in the Medium"));
  // A solve has them in its own list.
  if (arguments.command->run != run_solve && !scene.pulse)
    print_warnings(internal::doubts_about_materials(scene), launch);
  return scene;
}

void print_warnings(const std::vector<std::string> &warnings, const Launch &launch) {
  for (const std::string &warning : launch.is_first() ? warnings : std::vector<std::string>())
    std::cerr << "layerwave: warning: " << warning << '\n';
}

io::Table read_shared_table(const std::filesystem::path &file,
                            const std::vector<io::ColumnRequest> &columns, const Scene &scene,
                            const Launch &launch) {
  std::optional<io::Table> table;
  launch.ranks().collectively(
      [&] { table = io::Table::read(file, columns, scene.file->length_unit); });
  if (launch.ranks().size() > 1)
    launch.require_same(table->fingerprint(), "tables");
  return std::move(*table);
}

const std::vector<Command> &commands() {
  static const std::vector<Command> all{
      {"template",
       "layerwave template > scene.prm",
       "Print a scene that explains every key.",
       "",
       {},
       {},
       run_template,
       false},
      {"show",
       "layerwave show scene.prm --output scene.png",
       "Draw the scene's materials, sources and probes, and check its geometry.",
       "  --output FILE    the picture; by default the scene's name with .png added\n",
       {"--output"},
       {},
       run_show},
      {"solve",
       "layerwave solve scene.prm --output results",
       "Scatter the scene's incident waves: at one frequency, over a spectrum, or as a pulse.",
       R"(  --output DIR     gets the tables, summary.json, VTU files and pictures; an interrupted spectrum
                   or pulse goes on from what it finds there
  --derivatives A,B  also write the derivatives of the tables by these parameters
  --quiet          print neither progress nor summary
)",
       {"--output", "--derivatives"},
       {"--quiet"},
       run_solve},
      {"waveguide",
       "layerwave waveguide scene.prm --output results",
       "Find the modes that run along z, in the window of the subsection Search.",
       R"(  --output DIR     gets modes.csv, summary.json and pictures
  --derivatives A,B  also write the derivatives of the tables by these parameters
  --quiet          print neither progress nor summary
)",
       {"--output", "--derivatives"},
       {"--quiet"},
       run_waveguide},
      {"resonances",
       "layerwave resonances scene.prm --output results",
       "Find the complex frequencies and their Q, in the window of the subsection Search.",
       R"(  --output DIR     gets resonances.csv, summary.json and pictures
  --derivatives A,B  also write the derivatives of the tables by these parameters
  --quiet          print neither progress nor summary
)",
       {"--output", "--derivatives"},
       {"--quiet"},
       run_resonances},
      {"green",
       "layerwave green scene.prm --pairs pairs.csv --output green.csv",
       "Evaluate the medium's Green's function at pairs of points.",
       R"(  --pairs FILE     a table with the columns x,y,x0,y0: target and source
  --gradient       add dx and dy, the gradient at the target
  --output FILE    gets x,y,x0,y0,value_re,value_im
)",
       {"--pairs", "--output"},
       {"--gradient"},
       run_green},
      {"sum",
       "layerwave sum scene.prm --sources sources.csv --output sum.csv",
       "Sum the fields of charges and dipoles by the fast multipole method.",
       R"(  --sources FILE   a table with the columns x,y,charge_re,charge_im, and for dipoles
                   dipole_re,dipole_im,direction_x,direction_y
  --targets FILE   a table with the columns x,y; by default the sources
  --gradient       add dx and dy
  --direct         sum pair by pair, as a check
  --repeat R       set up once and apply R times, for timing
  --output FILE    gets x,y,value_re,value_im
)",
       {"--sources", "--targets", "--repeat", "--output"},
       {"--gradient", "--direct"},
       run_sum},
      {"modes",
       "layerwave modes scene.prm --profiles profiles.csv",
       "List the medium's guided and surface modes, at each of its frequencies.",
       R"(  --output FILE    gets mode,beta_re,beta_im; by default they are printed
  --profiles FILE  gets mode,y,value_re,value_im,dy_re,dy_im
  --leaky          lists the leaky modes too, and each one's effective index
)",
       {"--output", "--profiles"},
       {"--leaky"},
       run_modes}};
  return all;
}

std::string help(const Command *command) {
  if (command)
    return io::message(command->summary, "\n\nExample:\n  ", command->usage, "\n",
                       command->details.empty() ? "" : "\nOptions:\n", command->details, common);
  std::string text = "layerwave: time-harmonic scattering in 2-D layered media\n";
  for (const Command &each : commands())
    text += io::message("\n  ", each.usage, "\n      ", each.summary, "\n");
  return io::message(
      text,
      "\n'layerwave COMMAND --help' lists a command's options, 'layerwave --version' the version.",
      common);
}

} // namespace layerwave::app
