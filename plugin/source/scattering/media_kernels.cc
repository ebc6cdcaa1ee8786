#include "scattering/media_kernels.h"

#include "base/message.h"
#include "kernel/periodic_kernel.h"

namespace layerwave::internal {

MediaKernels::MediaKernels(std::shared_ptr<const Layout> problem, double promised)
    : layout(std::move(problem)), tolerance(promised), lattice(layout->geometry->lattice) {}

void MediaKernels::set_accuracy(double accuracy) {
  cell_kernels.clear();
  for (const Medium &medium : layout->media) {
    // The point sums of the hypersingular kernel are up to a hundred times their integral.
    cell_kernels.push_back(about(
        {Subject::medium}, [&] { return make_kernel(medium, std::max(accuracy / 100, 1e-14)); }));
  }
  repeat();
}

bool MediaKernels::light_from(double degrees) {
  about({Subject::wave},
        [&] { return travelling_orders(layout->medium(), lattice.period, degrees); });
  const Lattice lit = lattice.lit_by(layout->medium(), degrees);
  if (lit.bloch == lattice.bloch)
    return false;
  lattice = lit;
  repeat();
  return true;
}

void MediaKernels::repeat() {
  kernels = cell_kernels;
  Box box;
  for (const Edge &edge : layout->geometry->edges)
    box = box.merged(edge.panel.box());
  for (std::size_t m = 0; m < kernels.size(); ++m)
    if (layout->is_periodic[m])
      kernels[m] = std::make_shared<PeriodicKernel>(
          kernels[m], lattice,
          layout->geometry->edges.empty() ? FarCells::Slab{} : FarCells::Slab{box.bottom, box.top},
          tolerance);
}

std::vector<const Kernel *> MediaKernels::rough(std::size_t n_panels) {
  // A looser kernel needs contours of its own, which pay only on many panels.
  constexpr double rough_tolerance = 1e-5, many_panels = 100;
  for (std::size_t m = rough_kernels.size(); m < kernels.size(); ++m)
    rough_kernels.push_back(cell_kernels[m]->tolerance() <
                                    (n_panels > many_panels ? 0.2 : 1e-5) * rough_tolerance
                                ? cell_kernels[m]->with_tolerance(rough_tolerance)
                                : cell_kernels[m]);
  std::vector<const Kernel *> by_region;
  for (const unsigned int medium : layout->region_media)
    by_region.push_back(rough_kernels[medium].get());
  return by_region;
}

} // namespace layerwave::internal
