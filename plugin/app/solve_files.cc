#include "solve_files.h"

#include "launch.h"
#include "output/pictures.h"
#include "quantities.h"
#include "summary.h"
#include "vtu.h"

#include <regex>

namespace layerwave::app {
namespace {

namespace fs = std::filesystem;
using io::message;

/// A VTU file in its pieces, of which the empty ones are left out.
struct VtuFile {
  /// Collective.
  VtuFile(std::string name, VtuPiece own, const internal::Communicator &ranks)
      : stem(std::move(name)), piece(std::move(own)) {
    const auto are_empty = ranks.all_gather({piece.is_empty});
    for (unsigned int rank = 0; rank < ranks.size(); ++rank)
      if (are_empty[rank][0] == 0) {
        pieces.push_back(ranks.size() == 1 ? stem + ".vtu" : message(stem, ".", rank, ".vtu"));
        own_name = rank == ranks.rank() ? pieces.back() : own_name;
      }
  }

  std::string stem, own_name;
  VtuPiece piece;
  std::vector<std::string> pieces;
};

// A summary.json may have been edited, so only names that a solve gives are believed.
bool is_optional_result(const fs::path &name) {
  const std::string text = name.string();
  static const std::vector<std::string_view> fixed{
      "orders.csv",       "map.png",      "field.png",    "far_field.png",  "probes.csv",
      "far_field.csv",    "spectrum.csv", "spectrum.png", "traces.csv",     "traces.png",
      "snapshots.pvd",    "angles.csv",   "angles.png",   "ports.csv",      "fluxes.csv",
      "bands.csv",        "bands.png",    "traces.h5",    "traces.sgy",     "ellipsometry.csv",
      "ellipsometry.png", "mueller.csv",  "modes.csv",    "resonances.csv", "dispersion.png",
      "powers.csv",       "sweep.png"};
  // The tables of a polarisation or of a parameter.
  if (text.size() < 500 && std::regex_match(text, std::regex(R"((\w+/){1,2}\w+\.csv)")))
    return is_optional_result(name.filename());
  return std::ranges::count(fixed, text) > 0 ||
         std::regex_match(text, std::regex(R"(ports\.s\d{1,4}p|(mode|resonance)_\d+\.png)")) ||
         (!name.has_parent_path() &&
          (text.starts_with("field.") || text.starts_with("boundary.") ||
           text.starts_with("snapshot.")) &&
          (text.ends_with(".vtu") || text.ends_with(".pvtu")));
}

bool is_input(const fs::path &path, const Scene &scene) {
  std::error_code absent;
  return std::ranges::any_of(scene.file->inputs, [&](const fs::path &input) {
    return fs::equivalent(path, input, absent);
  });
}

/// With the folders that this leaves empty.
void remove_outdated(const fs::path &folder, const std::vector<std::string> &earlier,
                     const std::vector<std::string> &present, const Scene &scene) {
  std::error_code ignored;
  for (const std::string &name : earlier)
    if (is_optional_result(name) && std::ranges::count(present, name) == 0 &&
        !is_input(folder / name, scene))
      for (fs::path part = name; !part.empty(); part = part.parent_path())
        if (part == name || !fs::is_symlink(folder / part, ignored))
          fs::remove(folder / part, ignored);
}

} // namespace

void check_output_folder(const fs::path &folder, const Scene &scene) {
  io::check_writable_folder(folder);
  std::error_code absent;
  const bool has_responses = !scene.pulse && scene.bands.empty();
  std::vector<const char *> names;
  for (const auto &[name, is_written] : std::initializer_list<std::pair<const char *, bool>>{
           {"summary.json", true},
           {"traces.csv", scene.pulse.has_value()},
           {"bands.csv", !scene.bands.empty()},
           {"probes.csv", has_responses},
           {"far_field.csv", has_responses},
           {"orders.csv", scene.period != 0},
           {"spectrum.csv", !scene.sweep.empty()},
           {"ports.csv", !scene.ports.empty()},
           {"fluxes.csv", !scene.flux_lines.empty()},
           {"angles.csv", has_responses && !scanned_angles(scene).empty()},
           {"mueller.csv", scene.physics == Physics::vector},
           {"ellipsometry.csv", scene.file->has_both}})
    if (is_written)
      names.push_back(name);
  for (const char *name : names)
    if (fs::exists(folder / name, absent)) {
      io::check_writable_file(folder / name);
      if (is_input(folder / name, scene))
        throw InputError((folder / name).string() +
                         ": the results would overwrite this input; choose another --output");
    }
}

void write_results(const fs::path &folder, const Scene &scene, const Launch &launch,
                   const FieldView *view, const std::function<void(const Sink &)> &add_others,
                   const std::function<std::string(const std::vector<std::string> &)> &summary) {
  std::vector<VtuFile> vtu_files;
  if (view && view->solution && scene.physics != Physics::vector)
    vtu_files.emplace_back("boundary", boundary_vtu(*view->solution), launch.ranks());
  if (view && !view->samples.empty())
    vtu_files.emplace_back("field", field_vtu(*view, launch), launch.ranks());
  const std::vector<std::string> earlier =
      launch.is_first() ? listed_files(folder) : std::vector<std::string>();
  std::vector<std::string> names;

  io::OutputFiles files;
  const auto add = [&](const std::string &name) -> auto & {
    if (fs::path(name).has_parent_path())
      fs::create_directories((folder / name).parent_path());
    return files.add(folder / names.emplace_back(name));
  };
  launch.ranks().collectively([&] {
    fs::create_directories(io::follow_links(folder));
    for (const VtuFile &vtu : vtu_files) {
      if (!vtu.piece.is_empty)
        files.add(folder / vtu.own_name).write(vtu.piece.text);
      names.insert(names.end(), vtu.pieces.begin(), vtu.pieces.end());
      if (launch.is_first() && launch.ranks().size() > 1 && !vtu.pieces.empty())
        add(vtu.stem + ".pvtu").write(vtu.piece.record(vtu.pieces));
    }
    if (launch.is_first()) {
      add_others(Sink(add));
      if (view && !view->samples.empty())
        add("field.png")
            .write(io::field_picture(view->scene, view->grid,
                                     view->samples[scene.file->picture.wave]));
      if (view && !view->pattern.empty())
        add("far_field.png")
            .write(io::far_field_picture(view->scene, view->pattern_angles, view->pattern));
      files.add(folder / "summary.json").write(summary(names));
    }
    files.close();
  });
  launch.ranks().collectively([&] { files.commit(); });

  remove_outdated(folder, earlier, names, scene);
  // Derivatives are those of the results beside them.
  if (const fs::path inner = folder / derivatives_folder; launch.is_first())
    if (const std::vector<std::string> listed = listed_files(inner); !listed.empty()) {
      remove_outdated(inner, listed, {}, scene);
      std::error_code ignored;
      fs::remove(inner / "summary.json", ignored);
      fs::remove(inner, ignored);
    }
}

} // namespace layerwave::app
