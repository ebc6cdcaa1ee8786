#include "touchstone.h"

#include "base/numbers.h"

#include <map>
#include <sstream>

namespace layerwave::app {

std::string touchstone(const Scene &scene, std::span<const Response> responses) {
  std::map<double, const Response *> ascending;
  for (std::size_t f = 0; f < responses.size(); ++f)
    if (responses[f].failure.empty())
      ascending[(scene.sweep.empty() ? scene.frequency : scene.sweep[f]).angular.real() /
                (2 * internal::pi)] = &responses[f];
  std::ostringstream text;
  text.precision(17);
  text << "! Amplitudes of modes from layerwave, conjugated for the time factor exp(+jwt)\n"
          "# Hz S RI R 50\n";
  const std::size_t n = scene.ports.size();
  for (const auto &[hertz, response] : ascending) {
    text << hertz;
    // Two ports go by columns on one line. More go by rows, with at most four numbers on a line.
    for (std::size_t i = 0; i < n * n; ++i) {
      const Complex s =
          (n == 2 ? response->ports[i / n][i % n] : response->ports[i % n][i / n]).amplitude;
      text << (n > 2 && i > 0 && i % n % 4 == 0 ? "\n " : " ") << s.real() << ' ' << -s.imag();
    }
    text << '\n';
  }
  return text.str();
}

} // namespace layerwave::app
