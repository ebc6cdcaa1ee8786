#include "commands.h"
#include "launch.h"

#include "output/drawing.h"
#include "output/output_files.h"
#include "problem/layout.h"

#include <iostream>

namespace layerwave::app {

void run_show(const Arguments &arguments, const Launch &launch) {
  const Scene scene = read_shared_scene(arguments, launch, true);
  const std::filesystem::path output = arguments.has("--output")
                                           ? arguments.output_file("--output", launch)
                                           : arguments.scene.filename().concat(".png");
  if (!launch.is_first())
    return;
  io::check_writable_file(output);
  scene.file->locating(scene, [&] {
    const auto draw = [&](std::optional<Complex> fault) {
      io::OutputFiles files;
      files.add(output).write(io::scene_picture(scene, fault));
      files.commit();
    };
    // First, since the picture is the best help with any fault.
    draw({});
    if (!arguments.has("--output"))
      std::cout << "wrote " << output.string() << '\n';
    try {
      print_warnings(internal::make_geometry(scene)->warnings, launch);
    } catch (const internal::DrawingError &error) {
      draw(error.place);
      throw;
    }
  });
}

} // namespace layerwave::app
