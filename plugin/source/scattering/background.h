#pragma once

#include "bem/singular_trace.h"
#include "medium/beam.h"
#include "medium/dipole.h"
#include "problem/illumination.h"
#include "scattering/source_site.h"

#include <atomic>

namespace layerwave::internal {

/// An illumination in a layout.
class Background {
public:
  /// What all the waves of a layout share, made when it is first needed.
  struct Sources {
    /// To rounding, since the scattered field may be a small part of the background.
    std::shared_ptr<const Kernel> green(const Medium &medium);

    /// The same for the fields of sources, with a looser one before it if the tolerance allows.
    std::array<std::shared_ptr<const Kernel>, 2> ladder(const Medium &medium);

    double tolerance = 0;
    /// The relative error that the solve allows in the total field, as it stands.
    std::shared_ptr<std::atomic<double>> accuracy = std::make_shared<std::atomic<double>>(0);
    std::map<std::uint64_t, std::shared_ptr<const Kernel>> kernels = {};
    /// Those that find_modes() lists; and with the leaky ones.
    std::vector<Mode> modes = {}, all_modes = {};
  };

  /// Throws InputError for a wave that the medium does not admit, or a misplaced source.
  Background(const Illumination &illumination, const Layout &layout, Sources &sources);

  /// Just a field in one region.
  Background(unsigned int in_region, Wave wave)
      : field(wave), incidents{{in_region, std::move(wave)}} {}

  /// The field of the sources in a region, in that region's medium; null if it has none.
  const Wave *incident_in(unsigned int region) const {
    const auto found = incidents.find(region);
    return found == incidents.end() ? nullptr : &found->second;
  }
  /// That field at a node. Beside a source on a side it takes the exact distance, not the rounded
  /// one.
  WaveSample at_node(const Wave &incident, const Position &position,
                     const LayeredPoint &rounded) const;
  /// What some sensors in region 0 take of the fields of many sources there, with a column for each
  /// wave. Together they cost far less than one by one. Empty for few or other waves.
  static Dense sensed_together(std::span<const Background> waves, std::span<const Sensor> sensors);
  /// That of a source in its own region, with the conjugate moment.
  Wave conjugate_source() const;
  /// Σ a × strength × reading() of a field at that point, over the drives or their conjugates.
  Complex read(const Wave &wave, const LayeredPoint &point, const Medium &medium,
               bool conjugated) const;
  /// What a source at that point of the layers would send into an outgoing wave.
  Complex sent_from(const LayeredPoint &point, const Medium &medium,
                    const OutgoingWave &outgoing) const {
    return outgoing.factor * read(outgoing.adjoint, point, medium, false);
  }
  bool is_on_boundary() const { return site && site->is_on_boundary(); }
  /// Whether the incident field of region 0 is all of `field`.
  bool is_outermost() const { return !site || (site->region == 0 && site->radius == 0); }

  /// Illumination::number.
  std::size_t number = 0;
  /// The field without obstacles. A source in a groove has none.
  Wave field;
  std::map<unsigned int, Wave> incidents;

  /// Of a point source or a dipole; the direction of a dipole; and its place in the layers.
  std::optional<SourceSite> site;
  Moment moment;
  /// A scalar source is one, with that moment.
  std::vector<Drive> drives;
  std::optional<LayeredPoint> origin;
  /// If that lies on a smooth side.
  std::optional<SingularTrace::Origin> on_side;
  /// On a boundary, the scattered field at the source itself: less the remainder of its traces, or
  /// at a corner less the total field. NaN where it is infinite.
  Complex own_limit = 0;

  /// The solve is for a unit source. The results are this many times as large.
  Complex amplitude = 1;

  std::optional<Illumination::Probing> probing;
  std::shared_ptr<const Beam> beam;
  /// The field is `strength` × u(y) exp(i direction βx).
  struct Launched {
    Mode mode;
    double direction;
    Complex strength;
  };
  std::optional<Launched> launched;

  /// Of a plane wave.
  Jones jones;
  std::optional<double> degrees, intensity, reflectance, transmittance;
  /// Its incident_power().
  double power_at_stack = NAN;
  /// The relative error that a resonance of the layers leaves in `field`.
  double rounding = 0;
  /// An absolute error that needs no refinement. Damping can leave nothing but rounding of a source
  /// whose pulse does not reach the obstacles within the record.
  double noise = 0;

private:
  /// Of the region of a source on a side.
  std::shared_ptr<const Kernel> own_kernel;
  /// Sources::ladder() of the layers, and the accuracy that chooses its rung.
  std::array<std::shared_ptr<const Kernel>, 2> rungs;
  std::shared_ptr<const std::atomic<double>> accuracy;

  void take_moment(const std::array<Complex, 3> &electric, const SourceSite &place,
                   const Layout &layout);
  void take_plane_wave(double direction, const Illumination &illumination, const Layout &layout);
  void launch(const Illumination::Guided &guided, const Layout &layout, Sources &sources);
  void place_source(const SourceSite &place, const Layout &layout, Sources &sources);
  Complex limit_at_source(const SourceSite &place, const Kernel &layers, Sources &sources) const;
};

} // namespace layerwave::internal
