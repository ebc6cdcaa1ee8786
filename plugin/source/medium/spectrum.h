#pragma once

#include "medium/sheet.h"
#include "simd/stack_kernels.h"

#include <cmath>
#include <span>
#include <vector>

// The layered medium at one horizontal wavenumber λ.
//
// A field exp(iλx) u(y) solves the Helmholtz equation of a layer if u'' = γ²u, γ = √(λ² - k²).
// Across an interface u and a u' are continuous, where a is the flux weight, but for a Sheet. Two
// solutions describe the stack: one meets the condition at its bottom and is marched up, the other
// meets that at its top and is marched down. Near a boundary of a layer, at the distance h from it,
// the solution that is marched in through that boundary is proportional to
//
//     exp(γh) + R exp(-γh),
//
// which defines the generalised reflection coefficient R (Chew, Waves and Fields in Inhomogeneous
// Media, chapter 2). At an interface with the Fresnel coefficient r = (aγ - a'γ')/(aγ + a'γ'), to a
// layer of thickness d' whose far side reflects R',
//
//     R = (r + R' exp(-2γ'd'))/(1 + r R' exp(-2γ'd')).
//
// R is taken from the marched u and a u', which stay regular where a γ' vanishes; the recursion
// serves only where R is small. The factor exp(γd) is taken out of every step, so that thick and
// lossy layers do not overflow. reaction_coefficients() combines the R and the transmission
// coefficients into the integrand of sommerfeld/green.h.
namespace layerwave::internal {

/// One of the two boundaries of a layer. It indexes arrays.
enum Side : unsigned int { bottom, top };
inline constexpr std::array<Side, 2> sides{bottom, top};
constexpr Side opposite(Side side) {
  return side == bottom ? top : bottom;
}

/// The derivative along y of the distance from that boundary.
constexpr double slope(Side side) {
  return side == bottom ? 1 : -1;
}

inline double boundary(const Medium &medium, unsigned int layer, Side side) {
  return side == bottom ? medium.bottom(layer) : medium.top(layer);
}
inline bool is_bounded(const Medium &medium, unsigned int layer, Side side) {
  return std::isfinite(boundary(medium, layer, side));
}
/// The distance of y from a boundary of its layer; ∞ if the layer is open there.
inline double height(const Medium &medium, unsigned int layer, Side side, double y) {
  return slope(side) * (y - boundary(medium, layer, side));
}
inline double thickness(const Medium &medium, unsigned int layer) {
  return medium.top(layer) - medium.bottom(layer);
}
inline Sheet sheet_at(const Medium &medium, unsigned int layer, Side side) {
  return medium.sheet_above(side == top ? layer : layer + 1);
}
inline bool is_free_space(const Medium &medium) {
  return medium.n_layers() == 1 && !medium.floor() && !medium.ceiling();
}
/// The thickness of all finite layers together.
double stack_depth(const Medium &medium);
/// The extremes of |k| over the layers.
double smallest_wavenumber(const Medium &medium);
double largest_wavenumber(const Medium &medium);

/// γ = √(λ² - k²): even in λ, with Re γ ≥ 0 in the fourth quadrant and to the right of k, and
/// continued from there across the real axis. So no sign of a zero picks the branch.
Complex vertical_wavenumber(Complex lambda, Complex wavenumber);

/// u and a ∂u/∂n on a horizontal line, where n is the direction in which a solution is marched.
struct CauchyData {
  Complex value, flux;
};

/// Marches (u, f) a distance h through a material, and takes out the factor exp(γh):
///
///     exp(-γh) (u cosh γh + f sinh(γh)/aγ,  u aγ sinh γh + f cosh γh).
///
/// For Re γ ≥ 0 nothing overflows in thick layers or cancels in thin ones, and γ may be zero.
CauchyData march(const CauchyData &data, Complex gamma, Complex flux_weight, double h);

/// The data beyond a sheet.
inline CauchyData cross(const CauchyData &data, const Sheet &sheet) {
  return exists(sheet) ? CauchyData{data.value + sheet.series * data.flux,
                                    data.flux + sheet.shunt * data.value}
                       : data;
}

/// The solution that meets the condition at one end of the stack, within one layer.
struct MarchedLayer {
  /// Where the march enters the layer, and where it leaves, without the factor exp(γ thickness).
  /// In an open layer both are the data at its one boundary.
  CauchyData entry, exit;
  /// The next layer's entry is this one's exit divided by this, and taken across any sheet.
  double norm;
};

/// The data at the end of the stack: a wall's condition, or decay into a half-space.
CauchyData end_condition(const Medium &medium, std::span<const Complex> gamma, Side end);

/// Marches from that end through all layers.
void march_stack(const Medium &medium, std::span<const Complex> gamma, Side end,
                 std::vector<MarchedLayer> &layers);

/// Computes the responses of all layers, reusing its storage from one call to the next.
class Spectrum {
public:
  explicit Spectrum(const Medium &medium);

  std::span<const LayerResponse> operator()(Complex lambda) { return respond({&lambda, 1}); }
  /// Calls visit(i, responses of the layers) for each lambda(i) with i < n. Eight cost little more
  /// than one.
  template <typename Lambda, typename Visit>
  void for_each(std::size_t n, const Lambda &lambda, const Visit &visit) {
    std::array<Complex, max_lanes> some;
    for (std::size_t first = 0; first < n; first += some.size()) {
      const std::size_t count = std::min(some.size(), n - first);
      for (std::size_t i = 0; i < count; ++i)
        some[i] = lambda(first + i);
      const std::span<const LayerResponse> all = respond(std::span(some).first(count));
      for (std::size_t i = 0; i < count; ++i)
        visit(first + i, all.subspan(i * layers.size(), layers.size()));
    }
  }

private:
  /// [λ × layers + layer]
  std::span<const LayerResponse> respond(std::span<const Complex> lambdas);

  std::vector<StackLayer> layers;
  ChannelStorage work;
  std::vector<LayerResponse> responses;
};

/// σ[target side][source side] in the reaction Σ σ exp(-γh - γ₀h₀) exp(iλΔx) dλ/2π, where h and h₀
/// are the distances from those sides of the target's and the source's layer. With e = exp(-γd),
/// σ[s][s] = emission·R_s and σ[s][s'] = emission·R_s e R_s' within one layer; between layers the
/// wave gathers a transmission at each interface and an e in each layer that it crosses. This σ
/// includes the factor 1/2γ₀, which Cho and Huang write apart.
std::array<std::array<Complex, 2>, 2> reaction_coefficients(std::span<const LayerResponse> layers,
                                                            unsigned int target,
                                                            unsigned int source);

} // namespace layerwave::internal
