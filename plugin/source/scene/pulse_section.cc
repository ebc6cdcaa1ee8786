#include "scene/pulse_section.h"

#include "problem/signal.h"
#include "text/table_reader.h"

namespace layerwave::io {

Pulse read_pulse(const Section &section, internal::SceneFile &file) {
  Pulse pulse;
  const Entry *waveform = section.find_one_of({"Waveform", "Waveform file"});
  if (waveform && waveform->key == "Waveform file") {
    pulse.waveform = Pulse::sampled;
    at(waveform->place, [&] {
      const Table table = Table::read(
          file.inputs.emplace_back(waveform->path()),
          {{.name = "time", .measure = Measure::time, .other_names = "t"},
           {.name = "value", .measure = Measure::signal, .other_names = "amplitude,signal"}});
      file.fingerprint.add(table.fingerprint().value());
      for (std::size_t i = 0; i < table.n_rows(); ++i)
        pulse.samples.push_back({table.row(i)[0], table.row(i)[1]});
    });
    if (const Entry *entry = section.find("Highest frequency"))
      pulse.highest_frequency = entry->positive();
  } else {
    // The last is gprMax's name.
    constexpr std::array kinds{Pulse::ricker, Pulse::gaussian, Pulse::gaussian_derivative,
                               Pulse::gaussian_derivative};
    pulse.waveform = kinds[waveform ? waveform->choice({"ricker", "gaussian", "gaussian derivative",
                                                        "gaussiandotnorm"})
                                    : 0];
    pulse.center_frequency = section.get("Center frequency").positive();
  }
  at(waveform ? waveform->place : section.place, [&] { return internal::Signal(pulse); });
  pulse.duration = section.get("Duration").positive();
  const Entry &step = section.get("Time step");
  pulse.time_step = step.positive();
  if (pulse.time_step > pulse.duration)
    step.fail("is longer than the Duration");
  if (const Entry *entry = section.find("Source"))
    pulse.is_current = entry->choice({"field", "current"}) == 1;
  return pulse;
}

} // namespace layerwave::io
