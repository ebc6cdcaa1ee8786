#pragma once

#include "output/pictures.h"
#include "problem/sides.h"
#include "problem/third_axis.h"
#include "problem/vector_field.h"

namespace layerwave::app {

/// The columns that `Vector fields` adds to a table or a VTU file: the complex components of the
/// scattered and then of the total field, and the real ones of the total field.
class VectorColumns {
public:
  explicit VectorColumns(const Scene &scene) {
    for (const bool is_scattered : {true, false})
      for (const internal::Component &component :
           internal::components_of(internal::physics_of(scene), internal::varies_along_z(scene)))
        if (scene.vector_fields && !(is_scattered && component.is_real))
          columns.emplace_back(is_scattered, component);
  }

  /// `tag` stands before the ending of a real or an imaginary part.
  std::vector<std::string> names(const std::string &tag = "") const {
    std::vector<std::string> all;
    for (const auto &[is_scattered, component] : columns)
      for (const char *part : component.is_real ? std::vector{""} : std::vector{"_re", "_im"})
        all.push_back(
            io::message(is_scattered ? "scattered_" : "total_", component.name, tag, part));
    return all;
  }

  /// `single` has the sample's frequency.
  std::vector<double> values(const Scene &single, const ScatteringSolution::Sample &sample) const {
    std::vector<double> all;
    for (const auto &[is_scattered, component] : columns) {
      const Complex value = component.of(io::vector_field(single, sample, is_scattered));
      all.push_back(value.real());
      if (!component.is_real)
        all.push_back(value.imag());
    }
    return all;
  }

private:
  std::vector<std::pair<bool, internal::Component>> columns;
};

} // namespace layerwave::app
