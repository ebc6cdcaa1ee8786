#include "scene/scene_source.h"

#include "text/formula.h"

#include <algorithm>
#include <set>

namespace layerwave {
namespace io {

SceneSource::SceneSource(std::string_view text, const std::filesystem::path &file,
                         const std::vector<std::string> &settings) {
  record.name = file.string();
  sections = parse_sections(text, file, scene_syntax(), record.inputs);
  if (const auto found = std::ranges::find(sections, "Parameters", &Section::kind);
      found != sections.end())
    definitions = originals = found->entries;
  std::set<std::string> seen;
  for (const std::string &setting : settings)
    at("--set", [&] {
      const std::string plain = decode(setting);
      const std::size_t equals = plain.find('=');
      if (equals == std::string::npos)
        throw InputError("it takes name=value, not " + quote(plain));
      const std::string name = spelling(plain.substr(0, equals));
      if (!seen.insert(name).second)
        throw InputError(quote(name) + " is given twice; for a sweep write " + name + "=1,2");
      *std::ranges::find(definitions, name, &Entry::key) =
          Entry(name, trim(std::string_view(plain).substr(equals + 1)), "--set " + name, {});
    });

  // The ends of a list may use the parameters that are no lists.
  Parameters fixed;
  for (const Entry &entry : definitions)
    if (!entry.is_list())
      fixed.define(entry.key, entry.text, entry.place);
  double n = 1;
  for (Entry entry : definitions)
    if (entry.parameters = &fixed; entry.is_list()) {
      n *= lists.emplace_back(Axis{entry.key, entry.reals()}).values.size();
      if (n < 1 || n > max_points)
        entry.fail(message("a sweep of parameters has 1 to ", max_points, " points, not ", n));
    }
}

std::string SceneSource::spelling(std::string_view name) const {
  std::vector<std::string_view> names;
  for (const Entry &entry : definitions) {
    if (fold(entry.key) == fold(name))
      return entry.key;
    names.push_back(entry.key);
  }
  throw InputError(message(record.name, " has no parameter ", quote(trim(name)),
                           names.empty() ? "; give it one in a subsection Parameters"
                                         : suggestion(name, names)));
}

std::size_t SceneSource::n_points() const {
  std::size_t n = 1;
  for (const Axis &axis : lists)
    n *= axis.values.size();
  return n;
}

SceneSource::Values SceneSource::point(std::size_t index) const {
  Values values;
  for (std::size_t stride = n_points(); const auto &[name, list] : lists)
    values.emplace_back(name, list[index / (stride /= list.size()) % list.size()]);
  return values;
}

Parameters SceneSource::defined() const {
  Parameters parameters;
  for (const Entry &entry : definitions)
    parameters.define(entry.key, entry.text, entry.place);
  return parameters;
}

Scene SceneSource::read(const Values &values) const {
  Parameters parameters = defined();
  std::set<std::string> given;
  for (const auto &[name, value] : values)
    parameters.set(*given.insert(spelling(name)).first, value);
  for (const Entry &entry : definitions)
    if (entry.is_list() && !given.contains(entry.key))
      entry.fail("is a list, which only the commands solve, waveguide and resonances sweep; give "
                 "it one value");

  internal::SceneFile file = record;
  // In a copy, where this does not count as a use.
  for (const Parameters all = parameters; const Entry &entry : definitions)
    file.fingerprint.add(
        file.parameters.emplace_back(entry.key, all.find(entry.key).value_or(0)).second);
  std::vector<Section> own = sections;
  for (Section &section : own)
    for (Entry &entry : section.entries)
      entry.parameters = definitions.empty() ? nullptr : &parameters;
  Scene scene = read_sections(own, std::move(file));
  // A setting leaves no parameter unused that the file has used.
  for (std::size_t i = 0; i < definitions.size(); ++i)
    if (definitions[i].text != originals[i].text)
      for (const std::string_view name : Formula::names_in(originals[i].text))
        parameters.find(name);
  parameters.refuse_unused();
  return scene;
}

std::string describe(const SceneSource::Values &values) {
  std::string text;
  for (const auto &[name, value] : values)
    text += message(text.empty() ? "" : ", ", name, " = ", value.real());
  return text;
}

Scene parse_scene(std::string_view text, const std::filesystem::path &file) {
  return SceneSource(text, file).read();
}

} // namespace io

Scene read_scene(const std::filesystem::path &file) {
  return io::parse_scene(io::read_text(file, io::max_parameter_bytes), file);
}

} // namespace layerwave
