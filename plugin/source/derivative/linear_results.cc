#include "derivative/linear_results.h"

#include "problem/constants.h"
#include "sweep/response.h"

namespace layerwave::internal {
namespace {

template <typename Visit>
void for_each_linear(Response &response, const Visit &visit) {
  for (std::size_t wave = 0; wave < response.specular.size(); ++wave) {
    const auto size = [&](const auto &lists) {
      return wave < lists.size() ? lists[wave].size() : 0;
    };
    for (std::size_t i = 0; i < size(response.probes); ++i)
      for (const Twins &twins : parts_of(response.probes[wave][i]))
        visit(twins);
    for (std::size_t i = 0; i < size(response.far_field); ++i) {
      visit({&response.far_field[wave][i], &response.total_far_field[wave][i]});
      Complex absent(NAN, NAN);
      visit(response.far_field_p.empty()
                ? Twins{&absent}
                : Twins{&response.far_field_p[wave][i], &response.total_far_field_p[wave][i]});
    }
    for (std::size_t i = 0; i < size(response.orders); ++i) {
      visit({&response.orders[wave][i].amplitude});
      visit({&response.orders[wave][i].amplitude_p});
    }
    for (std::size_t i = 0; i < size(response.ports); ++i)
      visit({&response.ports[wave][i].amplitude});
  }
}

} // namespace

std::array<Twins, n_sample_parts> parts_of(ScatteringSolution::Sample &sample) {
  std::array<Twins, n_sample_parts> parts{
      {{&sample.total, &sample.scattered},
       {&sample.total_gradient[0], &sample.scattered_gradient[0]},
       {&sample.total_gradient[1], &sample.scattered_gradient[1]},
       {&sample.total_dz, &sample.scattered_dz}}};
  for (unsigned int axis = 0; axis < 3; ++axis)
    parts[4 + axis] = {&sample.total_flux[axis], &sample.scattered_flux[axis]};
  for (unsigned int c = 0; c < 6; ++c)
    parts[7 + c] = {&sample.total_vectors[c], &sample.scattered_vectors[c]};
  return parts;
}

std::vector<double> linear_sizes(Response response) {
  std::vector<double> sizes;
  for_each_linear(response, [&](const Twins &twins) {
    const double one = std::abs(*twins[0]), other = twins[1] != nullptr ? std::abs(*twins[1]) : one;
    sizes.push_back(std::min(one, other) < 1e-6 * std::max(one, other) ? std::max(one, other)
                                                                       : std::min(one, other));
  });
  return sizes;
}

Response linear_response(const Scene &scene, const ScatteringSolution &solution) {
  Response response{.specular = solution.specular(), .ports = solution.ports(scene.ports)};
  take_samples(scene, solution, response);
  for (const auto &state : Solutions::states_of(solution))
    for (const Background &wave : state->backgrounds) {
      response.reflectance.push_back(wave.reflectance);
      response.transmittance.push_back(wave.transmittance);
    }
  return response;
}

Response shifted(const Scene &single, Response response, const std::vector<Complex> &changes) {
  std::size_t i = 0;
  for_each_linear(response, [&](const Twins &twins) {
    for (Complex *number : twins)
      if (number != nullptr)
        *number += changes[i];
    ++i;
  });
  const std::size_t n = single.waves.size();
  response.power.clear();
  response.purcell_factor.assign(n, {});
  response.shares.assign(n, {});
  response.incident_power.assign(n, NAN);
  response.fluxes.assign(n, std::vector<double>(single.flux_lines.size(), NAN));
  for (std::size_t wave = 0; wave < n; ++wave) {
    if (single.period == 0 &&
        std::holds_alternative<Illumination::Plane>(illumination_of(single.waves[wave]).kind))
      continue;
    response.reflectance[wave] = response.transmittance[wave] = {};
    if (single.period == 0)
      continue;
    const Medium medium = whole_medium(single);
    std::vector<DiffractionOrder> orders = unit_orders(single, medium, wave);
    for (std::size_t j = 0; j < orders.size(); ++j)
      set_amplitudes(orders[j], response.orders[wave][j].amplitude,
                     response.orders[wave][j].amplitude_p);
    response.orders[wave] = std::move(orders);
    complete_plane_wave(response, single, medium, wave);
  }
  return response;
}

Recording shifted(Recording recording, double factor, const Recording &slope) {
  const auto add = [factor](std::vector<double> &values, const std::vector<double> &slopes) {
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] += factor * slopes[i];
  };
  using Trace = Recording::Trace;
  for (auto other = slope.traces.begin(); Trace & trace : recording.traces) {
    add(trace.scattered, other->scattered);
    add(trace.total, other->total);
    for (const auto vector : {&Trace::scattered_vector, &Trace::total_vector,
                              &Trace::scattered_magnetic, &Trace::total_magnetic})
      for (unsigned int axis = 0; axis < 3; ++axis)
        add((trace.*vector)[axis], (*other.*vector)[axis]);
    ++other;
  }
  return recording;
}

bool is_complete(const Recording &recording, const Recording &like) {
  return std::ranges::equal(recording.traces, like.traces, [](const auto &one, const auto &other) {
    return !std::isnan(one.total[0]) || std::isnan(other.total[0]);
  });
}

} // namespace layerwave::internal
