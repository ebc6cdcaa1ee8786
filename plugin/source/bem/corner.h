#pragma once

#include "bem/corner_level.h"

#include <mutex>

// Corners, compressed so that they add no unknown.
//
// A few levels are taken one by one. Below them a corner looks like a static wedge with its images,
// the same at every scale, and all further levels are the fixed point of one. So the cost does not
// depend on how slowly the field's singular terms r^ν fade, as they hardly do in a metal.
namespace layerwave::internal {

/// A vertex at which the density is singular, with any number of arms.
struct Corner {
  /// The element that touches the corner, and the next, which is up to three times as long.
  struct Arm {
    unsigned int inner = 0, outer = 0;
    bool starts_at_corner = false;
  };

  /// The elements of its Zone.
  std::vector<unsigned int> members() const;
  /// Zone::grading.
  double grading() const;
  Zone zone(const std::vector<Element> &elements) const;

  std::vector<Arm> arms = {};
  /// The relative error allowed in the field.
  double tolerance = 0;
  /// Whether the singular terms are a small part of the field, which allows a steeper grading.
  bool is_mild = false;
  /// What an error in it is about, and the name of that.
  Subject subject = {};
  std::string name = "the boundary";
};

/// Corners that agree in their arms, materials and conditions have one key. So have mirror images,
/// and turned corners if no boundary of the medium is near.
struct CornerKey {
  CornerKey(const Zone &zone, const std::vector<Region> &regions, double tolerance);

  std::uint64_t value = 0;
  /// Two corners with one key are mirror images if they differ in this.
  bool is_mirrored = false;
};

/// The unknowns of a zone's mirror image, as rows of the zone's own: the arms in reverse order, and
/// each with its nodes reversed.
std::vector<std::size_t> mirror_order(const Zone &zone);

/// What a corner's graded panels do to its zone. Nothing but the zone may be singular within its
/// radius: no other panel and no point source.
class CornerCompression {
public:
  /// Throws InputError if the corner has no solution of finite energy.
  CornerCompression(Zone zone, const std::vector<Region> &regions, double tolerance, bool mirrored);

  /// Z, which takes the place of the zone's interactions through its ZoneKernels.
  const Dense &matrix() const { return compressed; }
  const Zone &zone() const { return zones[0]; }
  /// From the unknowns of the zone at a level to those at the next.
  const CornerLevel::Descent &descent(unsigned int level) const {
    return descents[std::min<std::size_t>(level, descents.size() - 1)];
  }

  /// Errors in the field, for one set of the zone's unknowns.
  struct Errors {
    /// Of interpolation on the graded panels.
    double panels = 0;
    /// From taking the corner as static where it is: the change that the last level above makes.
    double depth = 0;
  };
  Errors errors(Dense unknowns) const;

  /// For each arm, what the graded traces add to ∫ ū ∂u/∂n ds of each of its open sides, beyond
  /// their polynomials. In a metal that is the power which the tip absorbs.
  std::vector<std::array<Complex, 2>> flux_details(Dense unknowns) const;

  /// CornerKey::is_mirrored of the corner that this was made for.
  const bool is_mirrored;

private:
  Dense compressed;
  /// The levels that are taken one by one and the first below them; then two static ones.
  std::vector<Zone> zones;
  /// The last is the static one.
  std::vector<CornerLevel::Descent> descents;
  /// Zero if the static levels fade within some dozens.
  unsigned int n_doublings = 0;
  /// A level's flux detail is negligible below this share of the square of its unknowns.
  double least_detail = 0;
  /// Otherwise, for each arm and each of its open sides, the quadratic form of all their flux
  /// details.
  mutable std::vector<std::vector<Dense>> tip_forms;
  std::unique_ptr<std::once_flag> has_tip_forms = std::make_unique<std::once_flag>();
};

} // namespace layerwave::internal
