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

bool MediaKernels::light_by(const Background &wave) {
  if (!depend_on_wave())
    return false;
  Lattice lit = lattice;
  if (wave.probing)
    lit.bloch = wave.probing->bloch;
  else {
    const double degrees = wave.degrees.value_or(0);
    about({Subject::wave, wave.number},
          [&] { return travelling_orders(layout->medium(), lattice.period, degrees); });
    lit = lattice.lit_by(layout->medium(), degrees);
  }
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
  FarCells::Slab slab;
  if (!layout->geometry->edges.empty())
    slab = {box.bottom, box.top};
  // At a Wood anomaly a grazing wave has no flux through the top of a body that fills the period.
  // If it also suits the layers there, as it does a hard wall, it is a null field that no weights
  // absorb. So an inside keeps its absorbing sheet, on the side away from such a wall.
  const bool hangs = std::ranges::any_of(layout->geometry->parts, [](const Part &part) {
    return part.role == Part::ground && part.layer == 0;
  });
  for (std::size_t m = 0; m < kernels.size(); ++m) {
    const Medium &medium = layout->media[m];
    slab.outside.reset();
    if (m > 0 && !(medium.floor() && medium.ceiling()))
      slab.outside = !medium.floor() && (medium.ceiling() || hangs) ? bottom : top;
    if (layout->is_periodic[m])
      kernels[m] = std::make_shared<PeriodicKernel>(kernels[m], lattice, slab, tolerance);
  }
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
