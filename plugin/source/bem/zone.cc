#include "bem/zone.h"

#include "bem/interaction.h"
#include "bem/symmetry.h"
#include "kernel/image.h"

namespace layerwave::internal {
namespace {

std::size_t n_unknowns(std::span<const Element> elements) {
  std::size_t n = 0;
  for (const Element &element : elements)
    n += element.size();
  return n;
}

/// A zone's radius, over the largest at which 16 nodes resolve what a boundary's image leaves.
double image_load(const Kernel &kernel, unsigned int boundary, double radius) {
  const Medium &medium = kernel.medium();
  const unsigned int layer = std::min(boundary, medium.n_layers() - 1);
  // The image leaves (rate × r)⁴ log r. What 16 nodes miss of that was measured at up to 1e-9 of
  // the field, which feels it without the hundredfold that a kernel's tolerance allows for.
  const double range = std::pow(6e10 * kernel.tolerance(), 0.25);
  return Image(medium, boundary, layer, layer).rate * radius / std::min(range, 5.);
}

/// The points on each panel of a zone that resolve that rest as well. What n of them miss falls at
/// most like n⁻⁸, and the load enters by its fourth power.
unsigned int n_points_for_rest(const Zone &zone, unsigned int region, const Kernel &kernel,
                               unsigned int boundary) {
  if (!std::ranges::all_of(zone.elements, [&](const Element &element) {
        return suits_point_sums(element.panel, kernel);
      }))
    return 0;
  const Medium &medium = kernel.medium();
  auto n = unsigned(std::ceil(n_nodes * std::sqrt(image_load(kernel, boundary, zone.radius()))));
  for (const Element &element : zone.elements)
    if (const Face *face = element.face_in(region)) {
      // The rest also holds what the other boundaries reflect.
      const Box box = element.panel.box();
      double gap = infinity;
      for (unsigned int other = 0; other <= medium.n_layers(); ++other)
        if (const double y = boundary_height(medium, other); other != boundary)
          gap = std::min(gap, std::max({y - box.top, box.bottom - y, 0.}));
      n = std::max(
          n, n_smooth_points(element.panel, kernel, face->layer, gap, 10 * kernel.tolerance()));
    }
  return std::min(n, n_nodes);
}

} // namespace

Reaction sufficient_reaction(const Kernel &kernel, double height, double radius) {
  const Medium &medium = kernel.medium();
  std::vector<unsigned int> near;
  for (unsigned int boundary = 0; boundary <= medium.n_layers(); ++boundary)
    if (std::abs(boundary_height(medium, boundary) - height) < 1.5 * radius)
      near.push_back(boundary);
  if (near.empty())
    return {Reaction::none};
  if (near.size() == 1 && image_load(kernel, near[0], radius) < 1)
    return {Reaction::image, near[0]};
  return {Reaction::full};
}

std::size_t Zone::offset(std::size_t i) const {
  return n_unknowns(std::span(elements).first(i));
}

double Zone::radius() const {
  double longest = 0;
  for (std::size_t a = 0; a < n_arms(); ++a)
    longest = std::max(longest, 2 * elements[a].panel.length());
  return longest;
}

Zone Zone::finer() const {
  Zone parts{{}, starts_at_corner, grading};
  for (const bool is_outer : {false, true})
    for (std::size_t a = 0; a < n_arms(); ++a) {
      Element &part = parts.elements.emplace_back(elements[a]);
      part.panel = part.panel.split(cut(grading, starts_at_corner[a]),
                                    starts_at_corner[a]
                                        ? Panel::Vertex::from_start
                                        : Panel::Vertex::from_end)[is_outer == starts_at_corner[a]];
      part.zone = Element::no_zone;
      part.scale_fluxes(1 / shrinking(is_outer));
    }
  return parts;
}

ZoneKernels::ZoneKernels(const Zone &zone, const std::vector<Region> &regions, bool to_rounding) {
  for (const Element &element : zone.elements)
    for (const Face &face : element.faces)
      if (const Kernel &kernel = *regions[face.region].kernel;
          std::ranges::count(choices, face.region, &Choice::region) == 0) {
        Reaction reaction = sufficient_reaction(kernel, zone.vertex().anchor.imag(), zone.radius());
        reaction.to_rounding = to_rounding;
        choices.push_back({face.region, &kernel, reaction,
                           reaction.kind == Reaction::image
                               ? n_points_for_rest(zone, face.region, kernel, reaction.boundary)
                               : 0});
      }
}

bool ZoneKernels::has_reaction() const {
  return std::ranges::any_of(
      choices, [](const Choice &choice) { return choice.reaction.kind != Reaction::none; });
}

Reaction ZoneKernels::reaction(unsigned int region) const {
  return std::ranges::find(choices, region, &Choice::region)->reaction;
}

// A change of the shape changes the integrals by up to a hundred times as much.
bool ZoneKernels::is_symmetric(const Zone &zone) const {
  return !has_reaction() && !zone.elements[0].is_screen &&
         has_like_arms(zone, choices[0].kernel->tolerance() / 100);
}

Dense ZoneKernels::matrix(std::span<const Element> targets, std::span<const Element> sources,
                          bool symmetric, unsigned int n_points) const {
  Dense result(n_unknowns(targets), n_unknowns(sources));
  const std::size_t n_channels = targets.back().panel.channel + 1;
  for (std::size_t i = 0; i < targets.size(); ++i)
    for (std::size_t j = 0; j < sources.size() && !(symmetric && i / n_channels % 2 == 1); ++j) {
      const DenseView block =
          result.from(n_unknowns(targets.first(i)), n_unknowns(sources.first(j)));
      if (&targets[i] == &sources[j])
        add_own_terms(block, targets[i]);
      for (const Choice &choice : choices)
        add_interaction(block, targets[i], sources[j], choice.region, *choice.kernel,
                        choice.reaction, n_points);
    }
  if (symmetric)
    mirror_rows(result, n_unknowns(targets.first(n_channels)));
  return result;
}

void ZoneKernels::add_rest(DenseView block, const Element &target, const Element &source,
                           unsigned int region, Reaction wanted) const {
  const auto &[ignored, kernel, known, n_points] =
      *std::ranges::find(choices, region, &Choice::region);
  if (known == wanted || is_free_space(kernel->medium()))
    return;
  if (wanted.kind == Reaction::full && n_points > 0)
    return add_smooth_rest(block, target, source, region, *kernel, known, n_points);
  if (wanted.kind == Reaction::full && known.kind == Reaction::none &&
      add_smooth_reaction(block, target, source, region, *kernel))
    return;
  add_interaction(block, target, source, region, *kernel, wanted);
  Dense less(target.size(), source.size());
  add_interaction(less.from(0, 0), target, source, region, *kernel, known);
  less.add_to(block, -1);
}

Dense ZoneKernels::excess(const Zone &zone, const ZoneKernels &sufficient) const {
  const std::vector<Element> &elements = zone.elements;
  Dense result(n_unknowns(elements), n_unknowns(elements));
  for (const Choice &choice : choices)
    for (std::size_t i = 0; i < elements.size(); ++i)
      for (std::size_t j = 0; j < elements.size(); ++j)
        sufficient.add_rest(result.from(zone.offset(i), zone.offset(j)), elements[i], elements[j],
                            choice.region, choice.reaction);
  return result;
}

} // namespace layerwave::internal
