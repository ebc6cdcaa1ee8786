#pragma once

#include <deal.II/base/config.h>

// The classes of deal.II that the other headers only refer to; their own headers take seconds to
// compile. From 9.5 on, some declarations carry a constraint that every other must repeat.
#if DEAL_II_VERSION_GTE(9, 5, 0)
#include <deal.II/base/template_constraints.h>
#define LAYERWAVE_DIMENSIONS_ARE_VALID                                                             \
  DEAL_II_CXX20_REQUIRES((concepts::is_valid_dim_spacedim<dim, spacedim>))
#else
#define LAYERWAVE_DIMENSIONS_ARE_VALID
#endif

namespace dealii {
// clang-format off
template <typename number> class AffineConstraints;
template <int dim, int spacedim> LAYERWAVE_DIMENSIONS_ARE_VALID class DoFHandler;
template <int dim, typename RangeNumberType> class Function;
template <typename Range, typename Domain, typename Payload> class LinearOperator;
template <int dim, int spacedim> class Mapping;
template <typename Range> class PackagedOperation;
template <int dim, int spacedim> LAYERWAVE_DIMENSIONS_ARE_VALID class Triangulation;
// clang-format on
} // namespace dealii

#undef LAYERWAVE_DIMENSIONS_ARE_VALID
