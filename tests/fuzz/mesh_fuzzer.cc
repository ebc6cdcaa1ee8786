#include "scene/mesh_outline.h"

#include <cstdint>
#include <cstdlib>

// Any text must give loops or an InputError.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace layerwave;
  try {
    const io::GmshMesh mesh = io::parse_gmsh({data, data + size}, "mesh.msh");
    for (const auto &loop : io::outline_of(mesh, size % 3 == 0 ? "1" : "", size % 2 == 0).loops)
      if (loop.size() < 2)
        std::abort();
  } catch (const InputError &) {
  }
  return 0;
}
