#pragma once

#include "medium/transverse.h"
#include "scattering/solution.h"

namespace layerwave::internal {

/// A level line at one side of a layer. In a half-space that side lies beyond all sources.
struct Level {
  unsigned int layer;
  Side side;
  double height;
};

/// The Fourier transforms ∫ u exp(-iλ(x - center)) dx of the field along some levels, and those of
/// a ∂u/∂y. They are sums of the transverse Green's function over the sources and the nodes of the
/// densities. A beam counts as a sheet of sources, and a launched mode is left out.
class LineSpectrum {
public:
  /// For `n` waves from `first` on. `all` holds their sources and all edges.
  LineSpectrum(const SolutionState &solved, std::size_t first, std::size_t n,
               std::vector<Level> lines, const Box &all);

  /// A column for each λ, with the rows of row(). Collective.
  Dense operator()(std::span<const Complex> lambdas) const;

  /// That of u at λ, or with `is_mirrored` at -λ. That of the flux follows it.
  std::size_t row(bool is_mirrored, std::size_t level, std::size_t wave) const {
    return 2 * (((is_mirrored ? levels.size() : 0) + level) * n_waves + wave);
  }
  std::size_t n_rows() const { return 4 * levels.size() * n_waves; }

  const SolutionState &solution;
  const std::size_t first_wave, n_waves;
  const std::vector<Level> levels;
  const Box extent;

private:
  /// A charge and a dipole along `direction`, for each of `count` waves from `first` on.
  struct Node {
    double x;
    std::size_t height;
    Complex direction;
    std::size_t first, count;
  };
  /// The sources in one layer. Their strengths hold its flux weight.
  struct Group {
    std::vector<LayeredPoint> heights;
    std::map<double, std::size_t> places;
    std::vector<Node> nodes;
    std::vector<std::array<Complex, 2>> strengths;

    std::size_t place_of(const LayeredPoint &point);
  };
  /// Σ strength × solution × exp(∓iλx), as [mirrored × waves + wave], times exp(scale).
  struct Sums {
    std::vector<Complex> values;
    Complex scale;
  };

  void add_density(const Density &density);
  void add_source(std::size_t wave);
  /// The line in a half-space on which a beam's sources lie.
  LayeredPoint entry(Side side) const;
  Complex incoming(std::size_t wave, Complex lambda, Side side) const;
  Sums project(const Group &group, const Transverse &stack, Side end, Complex lambda,
               std::span<const Complex> phases) const;
  void evaluate(Complex lambda, Complex *column) const;

  std::map<unsigned int, Group> groups;
  bool has_beams = false;
};

} // namespace layerwave::internal
