// The field at some points, with its vectors and its decibels, as arrays.
#include "conversions.h"

#include "problem/constants.h"
#include "problem/sides.h"
#include "problem/third_axis.h"

namespace layerwave::python {
namespace {

using Sample = ScatteringSolution::Sample;
using Read = std::function<Reading(std::size_t)>;

void add_vectors(py::dict &all, Physics physics, const Extents &shape, py::ssize_t n_axes,
                 const Read &reading) {
  const auto add = [&](const std::string &name, auto member, bool is_total, py::ssize_t n) {
    all[name.c_str()] = array(joined(shape, {n}), [&](std::size_t i) {
      const Reading one = reading(i / n);
      const Sample &u = one.sample;
      if (physics == Physics::vector)
        return (VectorField(is_total ? u.total_vectors : u.scattered_vectors).*member)[i % n];
      return (VectorField(physics, one.single.frequency, is_total ? u.total : u.scattered,
                          is_total ? u.total_flux : u.scattered_flux).*
              member)[i % n];
    });
  };
  for (const bool is_total : {true, false}) {
    const std::string prefix = is_total ? "" : "scattered_";
    if (internal::is_light(physics)) {
      add(prefix + "electric", &VectorField::electric, is_total, 3);
      add(prefix + "magnetic", &VectorField::magnetic, is_total, 3);
    } else if (physics != Physics::wavenumbers)
      add(prefix + "velocity", &VectorField::velocity, is_total, 3);
  }
  add("intensity", &VectorField::intensity, true, n_axes);
}

void add_decibels(py::dict &all, const Extents &shape, const Read &reading) {
  std::vector<Decibels> list;
  all["level"] = array(shape, [&](std::size_t i) {
    const Reading one = reading(i);
    return list.emplace_back(one.single.decibels(one.sample, one.wave, one.transmittance)).level;
  });
  all["insertion_loss"] = array(shape, [&](std::size_t i) { return list[i].insertion_loss; });
  all["transmission_loss"] = array(shape, [&](std::size_t i) { return list[i].transmission_loss; });
}

} // namespace

Fields fields_of(const Scene &scene, const Extents &shape, bool gradients, bool vectors,
                 const Read &reading) {
  const auto values = [&](Complex Sample::*field) {
    return array(shape, [&](std::size_t i) { return reading(i).sample.*field; });
  };
  const int n_axes = internal::varies_along_z(scene) ? 3 : 2;
  const auto slopes = [&](auto field, Complex Sample::*along_z) {
    return gradients
               ? py::object(array(joined(shape, {n_axes}),
                                  [&](std::size_t i) {
                                    const Sample &u = reading(i / n_axes).sample;
                                    return i % n_axes < 2 ? (u.*field)[i % n_axes] : u.*along_z;
                                  }))
               : py::none();
  };
  const Physics physics = internal::physics_of(scene);
  py::dict others;
  if (vectors || physics == Physics::vector)
    add_vectors(others, physics, shape, physics == Physics::vector ? 3 : n_axes, reading);
  if (physics == Physics::sound || physics == Physics::shear || internal::is_incoherent(scene))
    add_decibels(others, shape, reading);
  return {values(&Sample::scattered), values(&Sample::total),
          slopes(&Sample::scattered_gradient, &Sample::scattered_dz),
          slopes(&Sample::total_gradient, &Sample::total_dz), others};
}

void bind_fields(py::module_ &module) {
  py::class_<Fields> type(module, "Fields",
                          "The field at some points. It is NaN inside an impenetrable obstacle.");
  type.def_readonly("scattered", &Fields::scattered, "The total field less that without obstacles.")
      .def_readonly("total", &Fields::total, "The physical field.")
      .def_readonly("scattered_gradient", &Fields::scattered_gradient,
                    "Along a last axis of two, or three if the field changes along z; None unless "
                    "it was asked for.")
      .def_readonly("total_gradient", &Fields::total_gradient, "Likewise.")
      .def("__repr__", [](const Fields &fields) {
        return "<Fields of shape {}>"_s.format(fields.total.attr("shape"));
      });
  for (const auto &[name, doc] : std::initializer_list<std::pair<const char *, const char *>>{
           {"electric",
            "E, along a last axis of three; None unless the vectors of light were asked for."},
           {"magnetic", "Likewise Z0 H."},
           {"velocity", "Likewise that of a fluid or a solid."},
           {"scattered_electric", "E less that without obstacles."},
           {"scattered_magnetic", "Likewise Z0 H."},
           {"scattered_velocity", "Likewise the velocity."},
           {"intensity",
            "The Poynting vector or the intensity of sound, along a last axis as the gradient is."},
           {"level", "In dB; None unless the scene is for sound or shear waves."},
           {"insertion_loss", "The level without obstacles less that with them."},
           {"transmission_loss", "From 1 m off a point source; or the transmittance as a loss."}})
    type.def_property_readonly(
        name, [key = name](const Fields &fields) { return fields.others.attr("get")(key); }, doc);
}

} // namespace layerwave::python
