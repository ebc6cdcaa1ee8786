#pragma once

#include "kernel/dyadic_image.h"
#include "kernel/image.h"
#include "kernel/kernel.h"
#include "kernel/kernel_split.h"
#include "sommerfeld/green.h"

#include <tbb/concurrent_unordered_map.h>

namespace layerwave::internal {

/// The layered Green's function behind Kernel: values by Sommerfeld integrals, sums by Cho and
/// Huang's FMM, and near integrals by KernelSplit and the static images of the boundaries. Free
/// space is the case of one open layer.
class LayeredKernel final : public Kernel, public SingularSplit {
public:
  /// Green's tolerance holds where G is a hundredth of its usual size, and a kernel's at that size.
  /// With this factor between them, a pair gets the fiftieth of it that an integral of the FMM
  /// gets.
  static constexpr double value_slack = 16;

  LayeredKernel(const Medium &medium, double accuracy);

  const Medium &medium() const override { return layers; }
  double tolerance() const override { return relative_error; }
  std::shared_ptr<const Kernel> with_tolerance(double other) const override {
    return make_kernel(layers, other);
  }
  std::uint64_t identity() const override { return hash; }
  double guided_wavenumber() const override { return green ? green->guided_wavenumber() : 0; }
  double sharpness() const override { return green ? green->sharpness() : 0; }
  std::shared_ptr<const Kernel> transposed() const override { return shared_from_this(); }

  KernelValue value(const LayeredPoint &target, const LayeredPoint &source, Derivatives derivatives,
                    Terms terms) const override;
  Dense values(std::span<const Sensor> targets, std::span<const Sensor> sources) const override;
  FastSum plan(std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets,
               const SumOptions &options) const override;

  const SingularSplit &split() const override { return *this; }
  Box near_box(const Panel &panel) const override;
  Terms near_terms(const Target &target, const Source &source) const override;
  void add_correction(Rows &rows, const Target &target, const Source &source,
                      Terms terms) const override;
  void add_point_sum(Rows &rows, const Target &target, const Source &source, Terms terms,
                     double factor) const override;
  void add_image_sum(Rows &rows, const Target &target, const Source &source, unsigned int boundary,
                     double factor) const override;
  void add_complete(Rows &rows, const Target &target, const Source &source,
                    Reaction reaction) const override;

  OutgoingWave far_field(double degrees, unsigned int polarisation) const override;
  std::vector<std::array<OutgoingWave, 2>> guided_waves() const override;

private:
  class ReactionQuadrature;

  bool is_near(const Position &point, const Source &source, bool to_rounding = false) const;
  /// With the rule for its first term, which `coefficient` multiplies.
  struct NearImage : Image {
    const ProductRule *leading;
  };
  std::vector<NearImage> images(const Target &target, const Source &source,
                                Reaction reaction) const;
  const KernelSplit &direct(const Target &target, const Source &source) const {
    return free_space[(source.layer * n_fields + target.point.channel) * n_fields +
                      source.panel.channel];
  }
  /// Whether G vanishes between those channels, as it does for kz = 0.
  bool are_apart(unsigned int target, unsigned int source) const {
    return target != source && Maxwell::of(layers)->kz == 0.;
  }

  Medium layers;
  std::uint64_t hash;
  /// A target is near a panel inside the Bernstein ellipse of radius near_radius.
  double relative_error, near_radius;
  unsigned int n_fields;
  /// For each layer and each pair of channels.
  std::vector<KernelSplit> free_space;
  mutable tbb::concurrent_unordered_map<std::size_t, DyadicImage> dyadic_images;
  /// Null in free space.
  std::unique_ptr<Green> green;
};

} // namespace layerwave::internal
