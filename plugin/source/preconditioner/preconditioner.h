#pragma once

#include "preconditioner/far_cell_field.h"
#include "preconditioner/hierarchy.h"

// An approximate inverse of a System, in two levels.
//
// The first is block Jacobi: the LU factors of each group's own matrix D. That does not help with a
// wave that bounces among hundreds of groups, or runs along a row of them. So a second level can be
// added. The rest of the matrix is LKR, where R gives what each group sends through a few *ports*,
// K couples the ports, and L turns what they receive into equations (ports.h). By Woodbury's
// formula,
//
//     (D + LKR)⁻¹ = D⁻¹ - D⁻¹L K(1 + TK)⁻¹ RD⁻¹,    T = RD⁻¹L,
//
// which is the Foldy-Lax system of the groups with their T-matrices. It is factorised
// hierarchically (hierarchy.h), alike on every rank, so the iterations do not depend on the ranks.
// A grating adds its other cells: far_cell_field.h for one narrow group, and otherwise repeats.h.
namespace layerwave::internal {

class Preconditioner {
public:
  /// `rough` has a kernel for each region, good to 1e-5. The system must outlive this. It involves
  /// no other rank.
  Preconditioner(const System &matrix, std::vector<Group> all_groups,
                 std::vector<const Kernel *> rough, Cache<GroupInverse> &cache);

  /// What add_coupling() would cost, in products of the system; zero if it has nothing to add. It
  /// is the same on all ranks.
  double coupling_cost() const { return cost; }
  /// Collective.
  void add_coupling();
  void drop_coupling() { first_ports.clear(); }
  bool is_coupled() const { return !first_ports.empty(); }
  /// Makes the coupling look so cheap that no iteration is tried without it.
  void expect_coupling() { cost = std::min(cost, 1.); }

  /// Whether some solve has converged without the coupling, in less than its cost.
  bool has_sufficed = false;

  /// As System::apply(). Collective.
  void apply(std::span<Complex> unknowns, std::span<const Complex> equations,
             std::size_t n_sets) const;
  /// The same in single precision, which is much faster for several sets, but linear only to 1e-6.
  void apply_roughly(std::span<Complex> unknowns, std::span<const Complex> equations,
                     std::size_t n_sets) const;

private:
  /// A run of groups whose coupling is factorised together.
  struct Cluster {
    std::size_t begin, end;
    /// A guess at the largest rank in it.
    std::size_t rank;
    std::unique_ptr<Hierarchy> hierarchy = {};
  };

  void plan_clusters(std::size_t begin, std::size_t end, double largest_rank);
  /// All that follows the groups' own inverses.
  void complete(std::span<Complex> unknowns, std::size_t n_sets) const;
  void add_multiple_scattering(std::span<Complex> unknowns, std::size_t n_sets) const;

  const System &system;
  std::vector<Group> groups;
  std::vector<const Kernel *> kernels;
  /// This rank's groups are [first_owned, first_owned + inverses.size()).
  std::size_t first_owned = 0;
  std::vector<std::uint64_t> keys;
  std::vector<std::shared_ptr<const GroupInverse>> inverses;
  std::optional<FarCellUpdate> far_cells;

  double cost = 0;
  std::vector<Cluster> clusters;
  /// For the owned groups; and the first port of every group, and their number.
  std::vector<std::shared_ptr<const Scatterer>> scatterers;
  std::vector<std::size_t> first_ports;
};

} // namespace layerwave::internal
