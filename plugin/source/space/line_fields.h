#pragma once

#include "space/space_problem.h"

namespace layerwave::internal {

/// The functions of kz that an integral needs: what the edges add to the fields of line sources, at
/// places of the plane. That is the total field less the source's own, in the region of the source.
///
/// At the place of a source on an edge that would be infinite, and it is the total field less a
/// singular one: that of a flat side, or at a corner the site's strength times that of free space.
/// So is it anywhere for a source at a corner, but with nothing taken away elsewhere.
class LineFields {
public:
  /// The number of the function, which is new unless an equal one is known. `component` is 0 for
  /// the value, and 1 or 2 for the derivative along x or y; and 3 more in channel 1.
  std::size_t add(const Illumination &source, Complex point, const Location &place,
                  unsigned int component);

  std::size_t size() const { return functions.size(); }
  std::size_t n_sources() const { return sources.size(); }
  std::size_t source_of(std::size_t function) const { return functions[function].source; }
  Fingerprint fingerprint() const;

  /// All functions; and then for each source, its scattered field on the edges over its background.
  std::vector<Complex> operator()(const PlaneSolves::Solve &solve) const;

private:
  struct Function {
    std::size_t source, place;
    unsigned int component;

    auto operator<=>(const Function &) const = default; // NOLINT(modernize-use-nullptr): no pointer
  };
  void evaluate(const SolutionState &solution, std::size_t first, std::span<Complex> values) const;

  std::vector<Illumination> sources;
  std::vector<Complex> points;
  std::vector<Location> places;
  std::vector<Function> functions;
  std::map<std::uint64_t, std::size_t> source_numbers;
  std::map<std::array<double, 2>, std::size_t> place_numbers;
  std::map<Function, std::size_t> function_numbers;
};

/// Whether a point of the plane is that of a source on an edge.
inline bool is_at_source(const SourceSite &site, Complex point) {
  return site.is_on_boundary() && modulus(point - site.position) <= site.resolution;
}

} // namespace layerwave::internal
