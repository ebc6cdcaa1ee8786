// The modes of a cross-section, and resonances.
#include "conversions.h"

#include "search/search.h"

namespace layerwave::python {
namespace {

using internal::FoundPole;

bool is_mechanical(Physics physics) {
  return physics == Physics::sound || physics == Physics::shear;
}

struct Sought {
  const internal::ModeField &field() const {
    if (!pole.field)
      throw AccuracyError("the solve for this field has failed");
    return *pole.field;
  }

  FoundPole pole;
  Frequency frequency;
  Physics physics;
};
struct WaveguideMode : Sought {};
struct Resonance : Sought {};

template <typename Result>
std::vector<Result> search(const Scene &scene, const internal::SearchWindow &window) {
  constexpr bool is_mode = std::is_same_v<Result, WaveguideMode>;
  const internal::SearchResult found = unlocked([&] {
    return (is_mode ? internal::find_waveguide_modes : internal::find_resonances)(scene, window);
  });
  for (const auto &[value, cause] : found.doubts)
    py::module_::import("warnings")
        .attr("warn")(py::str("the list may be incomplete: near {:.7g}{}, {}")
                          .format(value, is_mode ? "" : " of the highest frequency", cause));
  for (const std::string &warning : found.warnings)
    py::module_::import("warnings").attr("warn")(warning);
  std::vector<Result> results;
  results.reserve(found.poles.size());
  for (const FoundPole &pole : found.poles)
    results.push_back({{pole, scene.frequency, internal::physics_of(scene)}});
  return results;
}

std::vector<double> ends_of(const py::object &range, const char *name) {
  std::vector<double> ends = real_list(range, name);
  if (ends.size() != 2 || !(ends[0] > 0 && ends[1] > 0))
    throw InputError(std::string(name) + " must be the two ends of a range, and positive");
  std::ranges::sort(ends);
  return ends;
}

std::vector<Resonance> resonances_of(const Scene &scene, const py::object &wavelengths,
                                     const py::object &frequencies, double lowest_quality,
                                     double bloch) {
  if (wavelengths.is_none() == frequencies.is_none())
    throw InputError("give a range of wavelengths or of frequencies");
  const bool is_light = frequencies.is_none();
  if (is_light && is_mechanical(internal::physics_of(scene)))
    throw InputError("wavelengths are for light; give frequencies");
  const std::vector<double> ends =
      is_light ? ends_of(wavelengths, "wavelengths") : ends_of(frequencies, "frequencies");
  const double unit = scene.frequency.length_unit;
  return search<Resonance>(scene.at(is_light ? Frequency::wavelength(ends[0], unit)
                                             : Frequency::hertz(ends[1], unit > 0 ? unit : 1)),
                           {ends[0] / ends[1], 1, lowest_quality, bloch});
}

template <typename Result>
py::class_<Result> with_field(py::module_ &module, const char *name, const char *doc) {
  return py::class_<Result>(module, name, doc)
      .def_property_readonly(
          "confinement", [](const Result &own) { return array(own.field().figures.confinement); },
          "Each obstacle's share of the power or the energy.")
      .def(
          "field",
          [](const Result &own, const py::object &given) {
            const auto [items, shape] = points(given, "points");
            std::vector<dealii::Point<3>> places;
            places.reserve(items.size());
            for (const Point &item : items)
              places.emplace_back(item[0], item[1], 0);
            const bool is_vector = own.physics == Physics::vector;
            const auto samples = unlocked([&] { return own.field()(places); });
            return array(is_vector ? joined(shape, {6}) : shape, [&](std::size_t i) {
              return is_vector ? samples[i / 6].total_vectors[i % 6] : samples[i].total;
            });
          },
          "points"_a,
          "The normalised u; or for Maxwell's equations E and Z0 H, along a last axis of six.");
}

} // namespace

void bind_searches(py::module_ &module) {
  using Guided = const WaveguideMode &;
  with_field<WaveguideMode>(module, "WaveguideMode",
                            "A mode of a cross-section, with a unit of power.")
      .def_property_readonly(
          "effective_index", [](Guided mode) { return mode.pole.value; }, "kz over k0.")
      .def_property_readonly(
          "error", [](Guided mode) { return mode.pole.error; },
          "An estimate for both parts of the index.")
      .def_property_readonly(
          "group_index", [](Guided mode) { return mode.pole.group_index; }, "To about four digits.")
      .def_property_readonly(
          "te_fraction", [](Guided mode) { return mode.field().figures.te_fraction; },
          "The share of Ex in the transverse E.")
      .def_property_readonly(
          "effective_area", [](Guided mode) { return mode.field().figures.effective_area; },
          "From the square and the fourth power of the field.")
      .def(
          "overlap",
          [](Guided mode, Guided other) {
            return unlocked([&] { return mode.field().overlap(other.field()); });
          },
          "other"_a, "The integral of this E cross the conjugate of the other's Z0 H.")
      .def("__repr__",
           [](Guided mode) { return py::str("<WaveguideMode {:.8g}>").format(mode.pole.value); });
  using Ringing = const Resonance &;
  with_field<Resonance>(module, "Resonance", "A complex frequency, with a field whose peak is 1.")
      .def_property_readonly(
          "wavelength",
          [](Ringing one) {
            return is_mechanical(one.physics)
                       ? NAN
                       : 2 * internal::pi /
                             (one.pole.value.real() * one.frequency.vacuum_wavenumber.real());
          },
          "In vacuum; NaN for sound.")
      .def_property_readonly(
          "frequency",
          [](Ringing one) {
            return one.frequency.angular == 0.
                       ? NAN
                       : one.pole.value.real() * one.frequency.angular.real() / (2 * internal::pi);
          },
          "In hertz; NaN without a unit of length.")
      .def_property_readonly(
          "quality", [](Ringing one) { return one.pole.quality(); }, "Q.")
      .def_property_readonly(
          "quality_is_bound", [](Ringing one) { return one.pole.is_bound(); },
          "Whether Q is only known to be at least that.")
      .def_property_readonly(
          "error", [](Ringing one) { return one.pole.error / std::abs(one.pole.value); },
          "An estimate for both parts of the frequency, relative to it.")
      .def_property_readonly(
          "mode_volume", [](Ringing one) { return one.field().figures.volume; },
          "The energy over its largest density.")
      .def("__repr__", [](Ringing one) {
        return py::str("<Resonance of Q {:.4g}>").format(one.pole.quality());
      });
  module.def(
      "waveguide_modes",
      [](const Scene &scene, const py::object &indices, double largest_loss, double bloch) {
        if (!scene.sweep.empty() || scene.pulse || !scene.bands.empty())
          throw InputError("modes need a scene of one wavelength or frequency");
        const std::vector<double> ends = ends_of(indices, "indices");
        return search<WaveguideMode>(scene, {ends[0], ends[1], largest_loss, bloch});
      },
      "scene"_a, "indices"_a, "largest_loss"_a = 1e-3, "bloch_wavenumber"_a = 0.,
      "All modes along z with Re n in that range and Im n up to the loss, by descending index.");
  module.def("resonances", &resonances_of, "scene"_a, py::kw_only(), "wavelengths"_a = py::none(),
             "frequencies"_a = py::none(), "lowest_quality"_a = 10., "bloch_wavenumber"_a = 0.,
             "All resonances in a range, by descending frequency.");
}

} // namespace layerwave::python
