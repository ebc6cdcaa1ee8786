#pragma once

#include "derivative/change.h"

#include <set>

namespace layerwave::internal {

/// The scenes around one point of their parameters.
class Family {
public:
  static constexpr std::size_t max_parameters = 10000;
  /// It throws InputError where there is no scene.
  using Maker = std::function<Scene(const std::vector<double> &)>;

  /// `labels` name the parameters in messages. Throws InputError for one that has no derivative,
  /// since the least change of it would part things that touch, or push one into another.
  Family(Maker maker, std::vector<double> point, std::vector<std::string> labels);

  /// None if there is no such scene, or if other things touch in it.
  std::optional<Scene> moved(std::size_t parameter, double step) const;

  const Maker make;
  const std::vector<double> values;
  const std::vector<std::string> names;
  const Scene scene;
  std::shared_ptr<const Geometry> geometry;
  std::vector<Change> changes;
  /// For each parameter, two small steps that lead to scenes. At a bound, as that of a loss which
  /// is zero, both have one sign.
  std::vector<std::array<double, 2>> steps;

private:
  /// Each says in words what a body touches or borders on.
  using Contacts = std::set<std::string>;
  static Contacts contacts_of(const Geometry &graph);

  Scene at(std::size_t parameter, double step) const;
  void add_change(std::size_t parameter);
  bool all_keep_contacts() const;
  void check_contacts(std::size_t parameter) const;

  Contacts contacts;
};

} // namespace layerwave::internal
