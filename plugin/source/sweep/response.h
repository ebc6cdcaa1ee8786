#pragma once

#include "api/solutions.h"
#include "sweep/sampler.h"

namespace layerwave::internal {

/// What a scene asks of a solution. A power budget, its shares or a Purcell factor that cannot be
/// had is left out, with a line in `warnings`. Collective.
Response respond(const Scene &scene, const ScatteringSolution &solution,
                 std::vector<std::string> &warnings);

/// Fills in the part of that which is at the scene's ports and lines. Collective.
void measure(const Scene &scene, const ScatteringSolution &solution, Response &response,
             std::vector<std::string> &warnings);

/// Likewise the fields at its probes, its far fields and its orders.
void take_samples(const Scene &scene, const ScatteringSolution &solution, Response &response);

/// The orders of a wave on a grating with this whole_medium(), as travelling_orders() has them.
std::vector<DiffractionOrder> unit_orders(const Scene &scene, const Medium &medium,
                                          std::size_t wave);
/// Gives a plane wave its specular factors; and on a grating, what its orders tell of the
/// reflectance and the transmittance.
void complete_plane_wave(Response &response, const Scene &scene, const Medium &medium,
                         std::size_t wave);

/// Runs an action that the user did not ask for, and whose errors must not cost the solve. They
/// become a warning that there is no `what`, unless the power is out of balance.
void attempt(const char *what, std::vector<std::string> &warnings,
             const std::function<void()> &action);

/// A scene's Response as one list of numbers, in which NaN stands for what does not exist.
///
/// The list also has *witnesses*: the scattered field just beside the boundaries. A resonance of
/// width Γ leaves only Γ/δ in the outputs at a distance δ from it, but √Γ/δ in the witnesses. So
/// a fit to them finds any line that is wide enough to be solved at all.
class ResponseList {
public:
  /// For each wave, travelling_orders() at one frequency; none without a period.
  using Orders = std::vector<std::vector<DiffractionOrder>>;

  /// `highest` is the scene at its highest frequency.
  ResponseList(const Scene &highest, const Geometry &geometry, bool with_witnesses);

  /// Collective.
  std::vector<Complex> numbers(const Scene &single, const ScatteringSolution &solution) const;
  /// The same from a solve of each wave by itself, with NaN for those that have no solution. It is
  /// empty if none has.
  std::vector<Complex>
  numbers(const Scene &single, const Orders &orders,
          const std::vector<std::optional<ScatteringSolution>> &solutions) const;
  /// With the error that the tolerance allows in each number.
  Sampler::Sample sample(std::vector<Complex> numbers, const Orders &orders,
                         double tolerance) const;
  /// Without the reflectance, the specular factors and the intensity, and with a transmittance only
  /// where a grating's orders do not tell it. No numbers give NaN.
  Response response(const std::vector<Complex> &numbers, const Orders &orders) const;

  std::vector<dealii::Point<2>> witnesses;

private:
  /// Numbers of one kind share the scale of their errors.
  enum Kind {
    witness,
    scattered,
    total,
    gradient,
    flux,
    far_field,
    pattern,
    order,
    port,
    power,
    line,
    share,
    alone,
    n_kinds
  };

  /// Calls visit(number, wave, kind) for a reference to each number of a response.
  template <typename Visit>
  void traverse(Response &response, const Visit &visit) const;
  template <typename Visit>
  void traverse_fields(Response &response, std::size_t wave, const Visit &visit) const;
  template <typename Visit>
  void traverse_powers(Response &response, std::size_t wave, const Visit &visit) const;
  /// Gives each wave a budget and shares, with NaN for what they lack of that many modes.
  void make_room(Response &response, std::size_t n_modes) const;
  /// A response with room for a list of that length.
  Response blank(std::size_t length, const Orders &orders) const;

  std::size_t n_waves, n_obstacles, n_directions, n_layers, n_ports, n_lines;
  bool has_gradients, has_fluxes, has_sources, is_line, has_shares, is_vector;
  /// At the highest frequency.
  double wavenumber = 0;
  /// The probes, and then the witnesses.
  std::vector<ScatteringSolution::Sample> places;
};

} // namespace layerwave::internal
