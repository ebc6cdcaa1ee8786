#include "scattering/shares.h"

#include "algebra/serial_blas.h"
#include "scattering/ledger.h"

namespace layerwave::internal {
namespace {

FoundShares shares_of(std::size_t wave, const SolutionState &solution, const PowerSinks &sinks,
                      const Flows &flows) {
  double incident = flows.incident[wave];
  std::vector<PowerBudget::Guided> guided = flows.guided[wave];
  std::vector<double> list(sinks.n_sinks);
  std::vector<std::size_t> unknown;
  double rest = 1;
  for (const PowerBudget::Guided &mode : guided)
    rest -= mode.left + mode.right;
  for (std::size_t sink = 0; sink < sinks.n_sinks; ++sink) {
    if (sink < sinks.far_field(bottom) ? sinks.is_lossy[sink]
                                       : sinks.radiates(Side(sink - sinks.far_field(bottom))))
      list[sink] = flows.sums[wave * sinks.n_sinks + sink] / incident;
    if (std::isnan(list[sink]))
      unknown.push_back(sink);
    else
      rest -= list[sink];
  }
  if (unknown.size() == 1)
    list[unknown[0]] = std::max(rest, 0.);
  const bool is_rough = has_rough_power(solution.backgrounds[wave]);
  const bool takes_sum = is_rough && unknown.empty() && std::abs(rest) > 10 * solution.tolerance &&
                         std::abs(rest) < 1e4 * solution.tolerance;
  if (const double whole = 1 - rest; takes_sum) {
    for (double &share : list)
      share /= whole;
    for (PowerBudget::Guided &mode : guided)
      mode = {mode.propagation_constant, mode.left / whole, mode.right / whole};
    incident *= whole;
    rest = 0;
  }
  PowerShares shares{
      .incident = incident,
      .guided = guided,
      .layers = {list.begin(), list.begin() + sinks.n_layers},
      .obstacles = {list.begin() + sinks.obstacle_sink(0), list.begin() + sinks.far_field(bottom)},
      .sheets = {list.begin() + sinks.boundary_sink(1),
                 list.begin() + sinks.boundary_sink(sinks.n_layers)},
      .floor = list[sinks.boundary_sink(sinks.n_layers)],
      .ceiling = list[sinks.boundary_sink(0)]};
  for (const Side side : sides)
    if (sinks.radiates(side))
      (side == top ? shares.up : shares.down) = list[sinks.far_field(side)];
  if (unknown.empty() && !takes_sum)
    shares.imbalance = std::abs(rest);
  const double allowed = 10 * solution.tolerance + flows.uncertainty;
  return {shares, unknown.size() < (is_rough ? 1 : 2) && rest >= -allowed &&
                      shares.imbalance.value_or(0) <= allowed};
}

std::vector<FoundShares> find_shares(const SolutionState &solution, bool is_independent) {
  const PowerSinks sinks(*solution.layout);
  const Flows flows = book_flows(solution, sinks, is_independent);
  std::vector<FoundShares> found(solution.n_waves());
  for (std::size_t wave = 0; wave < found.size(); ++wave)
    if (flows.incident[wave] > 0)
      found[wave] = shares_of(wave, solution, sinks, flows);
  return found;
}

} // namespace

std::array<double, 2> reflected_and_transmitted(const PowerShares &shares, const Medium &medium,
                                                double degrees) {
  const double up = medium.ceiling() ? 0 : shares.up.value_or(shares.layers.front()),
               down = medium.floor() ? 0 : shares.down.value_or(shares.layers.back());
  if (std::remainder(degrees, 180) == 0)
    return {NAN, NAN};
  return std::remainder(degrees, 360) < 0 ? std::array{up, down} : std::array{down, up};
}

std::vector<FoundShares> independent_shares(const SolutionState &solution) {
  return find_shares(solution, true);
}

const std::vector<FoundShares> &power_shares(const SolutionState &solution) {
  // If two threads find them at once, the first to finish has them kept.
  if (std::shared_ptr<const std::vector<FoundShares>> none; !solution.shares->load()) {
    const SerialBlas serial_blas;
    solution.shares->compare_exchange_strong(
        none, std::make_shared<const std::vector<FoundShares>>(find_shares(solution, false)));
  }
  return *solution.shares->load();
}

} // namespace layerwave::internal
