#pragma once

#include "text/text.h"

#include <map>

// Gmsh's files of format 2.2 and 4.1, as text or binary. dealii::GridIn is of no use here: it
// refuses binary files, curved elements, and a closed 4.1 loop without physical groups.
namespace layerwave::io {

struct GmshMesh {
  struct Node {
    Complex point;
    /// Whether it is known to be a point of the geometry.
    bool is_vertex = false;
  };

  /// A line, a triangle or a quadrilateral.
  struct Element {
    unsigned int n_corners, order;
    /// The curve or the surface of the geometry that it meshes, and its physical groups.
    int entity;
    std::vector<int> groups;
    /// The corners, and then the further nodes of each side in turn.
    std::vector<unsigned int> nodes;
  };

  std::vector<Node> nodes;
  /// Whether the other nodes are known not to be. Format 2.2 with physical groups does not tell.
  bool knows_vertices = false;
  std::vector<Element> elements;
  /// By the dimension and the number of a physical group.
  std::map<std::array<int, 2>, std::string> names;
};

/// Throws InputError, naming `file` and the line, for what is malformed, is one part of a split
/// mesh, or does not lie in a plane z = constant.
GmshMesh parse_gmsh(std::string bytes, const std::string &file);

} // namespace layerwave::io
