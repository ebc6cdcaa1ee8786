#pragma once

#include "bem/discretisation.h"
#include "bem/near_block.h"
#include "parallel/threads.h"

namespace layerwave::internal {

struct Density;

/// For each face of each element, the Gauss points on it that the FMM sums over.
using PointCounts = std::vector<std::vector<unsigned int>>;

/// The nodes themselves serve, unless one faces a node or an image across a narrow gap. Its term
/// would be huge, and the FMM's error in it would outlast the correction. Collective.
PointCounts choose_fmm_points(const Discretisation &discretisation);

/// What carries over from one discretisation to a refinement of it or to another Bloch phase, at
/// the same tolerance.
struct NearCache {
  Cache<NearBlock> blocks;
  Cache<CornerCompression> corners;
};

/// All of a system that the FMM does not give, for a rank's equations: sparse corrections, and the
/// whole of each dense region.
class NearCorrections {
public:
  /// Collective.
  NearCorrections(std::shared_ptr<const Discretisation> description, const PointCounts &n_points,
                  NearCache &cache);

  /// Adds the products with the sets of owned unknowns, one after the other. Collective.
  void multiply_add(std::span<Complex> equations, std::span<const Complex> unknowns,
                    std::size_t n_sets) const;
  /// Adds the product of the transpose with one set. Collective.
  void add_transposed(std::span<Complex> unknowns, std::span<const Complex> equations) const;

  struct SharedCorner {
    /// Null if another rank owns the corner.
    std::shared_ptr<const CornerCompression> compression;
    std::uint64_t key = 0;
    /// CornerKey::is_mirrored.
    bool is_mirrored = false;
    ZoneKernels kernels = {};
  };
  const std::vector<SharedCorner> &compressions() const { return corners; }

  /// Grades the densities of the owned elements toward the corners.
  void attach_corners(std::span<Density> owned) const;

  struct Entry {
    unsigned int source;
    /// Among the owned unknowns, and then the ghosts.
    std::size_t offset;
    std::shared_ptr<const NearBlock> block;
    /// The block is that of the source's repeat in this cell, without its phase.
    long cell = 0;
    Complex phase = 1;
  };
  /// The blocks in the equations of an owned element.
  const std::vector<Entry> &row(unsigned int element) const {
    return entries[element - discretisation->first_owned];
  }

  /// Adds CornerCompression::matrix() for two elements of one zone.
  void add_corner_correction(DenseView block, unsigned int target, unsigned int source) const;

private:
  void compress_corners(Cache<CornerCompression> &cache);
  void assemble(const PointCounts &n_points, Cache<NearBlock> &cache);
  std::vector<std::size_t> number_ghosts();

  std::shared_ptr<const Discretisation> discretisation;
  std::vector<SharedCorner> corners;
  /// For each owned element.
  std::vector<std::vector<Entry>> entries;
  std::size_t n_ghosts = 0;
  std::unique_ptr<Communicator::Ghosts> ghost_pattern;
};

} // namespace layerwave::internal
