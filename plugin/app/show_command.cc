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
    io::OutputFiles files;
    files.add(output).write(io::scene_picture(scene));
    files.commit();
    if (!arguments.has("--output"))
      std::cout << "wrote " << output.string() << '\n';
    // Only now, since the picture is the best help with an overlap.
    print_warnings(internal::make_geometry(scene)->warnings, launch);
  });
}

} // namespace layerwave::app
