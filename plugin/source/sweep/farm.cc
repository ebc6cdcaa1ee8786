#include "sweep/farm.h"

#include "parallel/mpi_communicator.h"
#include "problem/doubts.h"
#include "problem/limits.h"
#include "problem/third_axis.h"

namespace layerwave::internal {

Fingerprint identity(const Scene &scene) {
  Fingerprint print = fingerprint(scene);
  print.add(scene.probes, scene.gradients, scene.far_field_angles, scene.receiver_offsets,
            scene.receivers, scene.vector_fields, wants_shares(scene), physics_of(scene),
            scene.probes_z, scene.receivers_z, scene.receiver_offsets_z);
  for (const Port &port : scene.ports)
    print.add(port.position, port.rightward, port.effective_index);
  for (const FluxLine &line : scene.flux_lines)
    print.add(line.vertices.size(), line.vertices);
  for (const IncidentWave &wave : scene.waves) {
    const Illumination &sent = illumination_of(wave);
    const auto &kind = sent.kind;
    print.add(kind.index(), sent.azimuth, sent.z.value_or(infinity), sent.is_incoherent,
              sent.jones.s, sent.jones.p);
    if (const auto *plane = std::get_if<Illumination::Plane>(&kind))
      print.add(plane->degrees);
    else if (const auto *point = std::get_if<Illumination::Point>(&kind))
      print.add(point->position, point->degrees.value_or(infinity), point->is_magnetic,
                point->electric.value_or(std::array<Complex, 3>{}));
    else if (const auto *beam = std::get_if<Illumination::Focused>(&kind))
      print.add(beam->degrees, beam->waist, beam->focus);
    else if (const auto *guided = std::get_if<Illumination::Guided>(&kind))
      print.add(guided->mode, guided->rightward, guided->effective_index.value_or(infinity),
                guided->origin);
    else
      throw InputError("a function or a Mode is a wave of one frequency only; for a mode at every "
                       "frequency, use numbered_mode() or nearest_mode()",
                       {Subject::wave, std::size_t(&wave - scene.waves.data())});
  }
  return print;
}

Farm::Farm(Scene highest, SweepOptions options)
    : scene(std::move(highest)), ranks(make_communicator(scene.settings.communicator)) {
  ranks->collectively([&] {
    ranks->require_same(identity(scene), "scenes");
    Solutions::check(scene.settings);
    check_extent(scene);
    geometry = make_geometry(scene);
    check_memory(scene, ranks->memory() * ranks->size());
  });
  crew = std::make_unique<Crew>(ranks, std::move(options), least_memory(scene));
  statistics.warnings = geometry->warnings;
  std::ranges::copy(doubts_about_materials(scene), std::back_inserter(statistics.warnings));
  add_doubts_about_waves(statistics.warnings, scene.medium(), scene.waves);
}

Farm::Outcome Farm::solve(const Job &job, const Work &work,
                          const std::shared_ptr<const Communicator> &own) const {
  Scene single = scene;
  single.frequency = job.frequency;
  single.settings.progress = {};
  Outcome outcome;
  for (const double tolerance : job.tolerances) {
    if (!outcome.failure.empty() && tolerance == single.settings.tolerance)
      break;
    single.settings.tolerance = tolerance;
    try {
      outcome = work(single, *Solutions::solver(single, geometry, own, job.kz));
      if (outcome.failure.empty())
        break;
    } catch (const AccuracyError &error) {
      outcome = {{}, error.what(), error.subject};
    } catch (const InputError &error) {
      return {{}, error.what(), error.subject, true};
    }
  }
  return outcome;
}

std::vector<Farm::Outcome> Farm::run(std::span<const Job> jobs, const Work &work,
                                     const Fingerprint &purpose, std::size_t n_to_come) {
  const auto key = [&](std::size_t i) {
    Scene single = scene;
    single.frequency = jobs[i].frequency;
    return identity(single)
        .add(std::string_view(LAYERWAVE_VERSION), purpose.value(), jobs[i].tolerances,
             jobs[i].kz.value_or(infinity))
        .value();
  };
  std::vector<Outcome> outcomes = crew->run(
      jobs.size(), key, [&](std::size_t i, const auto &own) { return solve(jobs[i], work, own); },
      n_to_come);
  statistics.n_resumed = crew->n_resumed;
  for (Outcome &outcome : outcomes)
    if (!outcome.numbers.empty()) {
      statistics.n_solved += outcome.failure.empty();
      statistics.n_unknowns =
          std::max(statistics.n_unknowns, std::size_t(outcome.numbers.back().real()));
      outcome.numbers.pop_back();
    }
  return outcomes;
}

} // namespace layerwave::internal
