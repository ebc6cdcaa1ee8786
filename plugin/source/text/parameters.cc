#include "text/parameters.h"

#include "text/formula.h"
#include "text/number.h"
#include "text/text.h"

#include <algorithm>
#include <utility>

namespace layerwave::io {
namespace {

/// An error that already names the parameter at fault, and so passes those that use it.
struct Placed : InputError {
  using InputError::InputError;
};

} // namespace

void Parameters::define(const std::string &name, std::string text, std::string place) {
  at(place, [&] {
    Formula::check_name(name);
    if (definitions.size() == max_count)
      throw InputError(message("a scene may have at most ", max_count, " parameters"));
  });
  places.emplace(fold(name), definitions.size());
  definitions.push_back({name, std::move(text), std::move(place)});
}

void Parameters::set(std::string_view name, Complex value) {
  definitions[places.at(fold(name))].value = value;
}

bool Parameters::has(std::string_view name) const {
  return places.contains(fold(name));
}

std::vector<std::string_view> Parameters::names() const {
  std::vector<std::string_view> all(definitions.size());
  std::ranges::transform(definitions, all.begin(), &Definition::name);
  return all;
}

void Parameters::mark_as_used(const Definition &definition) const {
  if (std::exchange(definition.is_used, true))
    return;
  for (const std::string_view name : Formula::names_in(definition.text))
    if (const auto found = places.find(fold(name)); found != places.end())
      mark_as_used(definitions[found->second]);
}

std::optional<Complex> Parameters::find(std::string_view name) const {
  const auto found = places.find(fold(name));
  if (found == places.end())
    return {};
  const Definition &definition = definitions[found->second];
  mark_as_used(definition);
  if (definition.value)
    return definition.value;
  if (const auto first = std::ranges::find(chain, &definition); first != chain.end()) {
    std::string circle;
    for (const Definition *link : std::span(first, chain.end()))
      circle += link->name + " → ";
    throw Placed(message(definition.place, ": it depends on itself, as ", circle, definition.name));
  }
  if (chain.size() == max_depth)
    throw Placed(message(definition.place, ": at most ", max_depth,
                         " parameters may depend on each other in a row"));
  chain.push_back(&definition);
  try {
    definition.value = parse_complex(definition.text, this);
  } catch (const Placed &) {
    throw;
  } catch (const InputError &error) {
    throw Placed(definition.place + ": " + error.what());
  }
  chain.pop_back();
  return definition.value;
}

void Parameters::refuse_unused() const {
  for (const Definition &definition : definitions)
    if (!definition.is_used)
      throw InputError(definition.place +
                       ": no formula of the scene uses this parameter; use it, or remove it");
}

} // namespace layerwave::io
