#pragma once

#include <layerwave/types.h>

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace layerwave::io {

/// The names that a scene gives to numbers. Each is a formula, which may use the others in any
/// order. Names compare as fold() has them. Only one thread may use this.
class Parameters {
public:
  static constexpr std::size_t max_count = 1000, max_depth = 50;

  /// `place` starts its messages. Throws InputError for a name that a formula could not use.
  void define(const std::string &name, std::string text, std::string place);
  /// Gives a defined one that value. What its formula uses still counts as used.
  void set(std::string_view name, Complex value);

  bool has(std::string_view name) const;
  /// In their order, as they were spelt.
  std::vector<std::string_view> names() const;
  /// None for an unknown name. Throws InputError if it depends on itself.
  std::optional<Complex> find(std::string_view name) const;
  /// Throws InputError for one that find() has never reached.
  void refuse_unused() const;

private:
  struct Definition {
    std::string name, text, place;
    mutable std::optional<Complex> value = {};
    mutable bool is_used = false;
  };
  void mark_as_used(const Definition &definition) const;

  std::vector<Definition> definitions;
  std::map<std::string, std::size_t> places;
  /// Those that are being evaluated.
  mutable std::vector<const Definition *> chain;
};

} // namespace layerwave::io
