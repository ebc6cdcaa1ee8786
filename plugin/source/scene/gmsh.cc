#include "scene/gmsh.h"

#include "base/box.h"
#include "text/number.h"

#include <cmath>
#include <cstring>
#include <set>
#include <unordered_map>
#include <utility>

namespace layerwave::io {
namespace {

struct ElementType {
  unsigned int n_corners, order, n_nodes;
};

/// From the table of types in Gmsh's reference manual, by order. An incomplete element has no nodes
/// inside.
ElementType element_type(int number) {
  using Numbers = std::array<int, 10>;
  constexpr Numbers lines{1, 8, 26, 27, 28, 62, 63, 64, 65, 66},
      triangles{2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
      incomplete_triangles{2, 9, 20, 22, 24, 52, 53, 54, 55, 56},
      squares{3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
      incomplete_squares{3, 16, 39, 40, 41, 57, 58, 59, 60, 61};
  for (unsigned int p = 1; p <= 10; ++p)
    for (const auto &[numbers, type] : {std::pair(lines, ElementType{2, p, p + 1}),
                                        {triangles, {3, p, (p + 1) * (p + 2) / 2}},
                                        {incomplete_triangles, {3, p, 3 * p}},
                                        {squares, {4, p, (p + 1) * (p + 1)}},
                                        {incomplete_squares, {4, p, 4 * p}}})
      if (numbers[p - 1] == number)
        return type;
  if (number != 15)
    throw InputError(
        message("the element type ", number,
                " is no point, line, triangle or quadrilateral; mesh in two dimensions"));
  return {1, 1, 1};
}

/// Words, and numbers in either form. Nothing is allocated from a count, so a false one just runs
/// into the end of the file.
class Stream {
public:
  explicit Stream(std::string_view bytes) : rest(bytes) {}

  bool is_at_end() {
    for (; !rest.empty() && is_space(rest[0]); rest.remove_prefix(1))
      line += rest[0] == '\n';
    return rest.empty();
  }

  std::string_view word() {
    if (is_at_end())
      throw InputError("the file ends too early");
    return take(std::ranges::find_if(rest, is_space) - rest.begin());
  }

  /// Binary data start after the end of the line.
  std::string_view rest_of_line() {
    ++line;
    return trim(take_line(rest));
  }

  /// A Number in a binary file, unless `is_text`.
  template <typename Number>
  double read(bool is_text = false) {
    if (is_text || !is_binary) {
      const std::string_view text = word();
      const std::optional<double> value = plain_number(text);
      if (!value)
        throw InputError(text.starts_with('$') ? "a count does not match its list"
                                               : quote(text) + " is not a finite number");
      return *value;
    }
    Number value{};
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }
  int integer(bool is_text = false) {
    return static_cast<int>(whole(read<std::int32_t>(is_text), -2e9, 2e9));
  }
  std::size_t size(bool is_text = false) {
    return static_cast<std::size_t>(whole(read<std::uint64_t>(is_text), 0, 1e15));
  }

  void skip_to(const std::string &title) {
    const std::string_view skipped = take(std::min(rest.find(title), rest.size()));
    line += std::ranges::count(skipped, '\n');
  }

  std::size_t line = 1;
  bool is_binary = false;

private:
  static bool is_space(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }

  static double whole(double value, double least, double most) {
    if (!(value >= least && value <= most) || value != std::floor(value))
      throw InputError(message(value, " is not a count or a tag"));
    return value;
  }

  std::string_view take(std::size_t n) {
    if (n > rest.size())
      throw InputError("the file ends too early");
    return std::exchange(rest, rest.substr(n)).substr(0, n);
  }

  std::string_view rest;
};

class Reader {
public:
  explicit Reader(Stream &stream) : in(stream) {}

  GmshMesh read() {
    read_format();
    while (!in.is_at_end()) {
      const std::string title(in.word());
      in.rest_of_line();
      if (!title.starts_with('$') || title.starts_with("$End"))
        continue;
      const std::string end = "$End" + title.substr(1);
      if (title == "$PhysicalNames")
        read_names();
      else if (is_modern && (title == "$Entities" || title == "$PartitionedEntities"))
        read_entities(title != "$Entities");
      else if (title == "$Nodes" || title == "$ParametricNodes")
        is_modern ? read_node_blocks() : read_nodes(title != "$Nodes");
      else if (title == "$Elements")
        is_modern ? read_element_blocks() : read_elements();
      else {
        in.skip_to(end);
        continue;
      }
      if (in.word() != end)
        throw InputError(message("expected ", end, "; a count does not match its list"));
    }
    check_plane();
    if (partitions.size() == 1 && n_partitions != 1)
      throw InputError(
          message("this is only part ", *partitions.begin(),
                  " of a split mesh; save all parts in one file, without -part_split"));
    mark_ends_of_curves();
    return std::move(mesh);
  }

private:
  /// A curve or a surface of format 4.1; for a part of one in a partition, the whole.
  struct Entity {
    int dimension = 0, tag = 0;
    std::vector<int> groups = {};
    /// Zero if the mesh has none.
    int partition = 0;
  };

  void read_format() {
    std::string_view title = in.is_at_end() ? "" : in.word();
    for (; title == "$Comments"; title = in.word()) {
      in.skip_to("$EndComments");
      in.word();
    }
    if (title != "$MeshFormat")
      throw InputError("this is not a Gmsh mesh, which starts with $MeshFormat");
    const double version = in.read<double>();
    const bool is_binary = in.integer() != 0;
    const std::string_view word_size = in.rest_of_line();
    mesh.knows_vertices = is_modern = version == 4.1;
    if (!is_modern && std::floor(version) != 2)
      throw InputError("save the mesh in Gmsh's format 2.2 or 4.1");
    in.is_binary = is_binary;
    if (is_binary && (word_size != "8" || in.integer() != 1))
      throw InputError("this binary mesh is from another kind of machine; save it as ASCII");
  }

  void read_names() {
    for (std::size_t n = in.size(true); n > 0; --n) {
      const int dimension = in.integer(true), number = in.integer(true);
      std::string name = decode(std::string(in.rest_of_line()));
      std::erase(name, '"');
      mesh.names[{dimension, number}] = name;
    }
  }

  std::vector<int> integers(std::size_t n) {
    std::vector<int> list;
    for (; n > 0; --n)
      list.push_back(in.integer());
    return list;
  }

  void read_entities(bool is_partitioned) {
    if (is_partitioned) {
      n_partitions = in.size();
      integers(2 * in.size());
    }
    const std::array counts{in.size(), in.size(), in.size(), in.size()};
    for (int dimension = 0; dimension < 4; ++dimension)
      for (std::size_t n = counts[dimension]; n > 0; --n) {
        const int tag = in.integer();
        Entity &entity = entities[{dimension, tag}] = {dimension, tag};
        if (is_partitioned) {
          entity = {in.integer(), in.integer()};
          const std::vector<int> owners = integers(in.size());
          entity.partition = owners.size() == 1 ? owners[0] : 0;
        }
        for (int i = 0; i < (dimension == 0 ? 3 : 6); ++i)
          in.read<double>();
        entity.groups = integers(in.size());
        if (dimension > 0)
          integers(in.size());
      }
  }

  Entity entity_of(int dimension, int tag) const {
    const auto known = entities.find({dimension, tag});
    return known == entities.end() ? Entity{dimension, tag} : known->second;
  }

  void read_node(std::size_t tag) {
    const double x = in.read<double>(), y = in.read<double>(), z = in.read<double>();
    if (!(std::abs(x) + std::abs(y) + std::abs(z) <= 1e50))
      throw InputError(message("node ", tag, " is not finite"));
    places[tag] = mesh.nodes.size();
    mesh.nodes.push_back({{x + 0., y + 0.}});
    depths.push_back(z);
  }

  /// After a parametric node's coordinates come those on its curve or surface.
  void skip_parameters(int dimension) {
    for (int i = 0; i < dimension && dimension < 3; ++i)
      in.read<double>();
  }

  std::size_t count_on_own_line() {
    const std::size_t n = in.size(true);
    in.rest_of_line();
    return n;
  }

  void read_nodes(bool is_parametric) {
    for (std::size_t n = count_on_own_line(); n > 0; --n) {
      read_node(in.integer());
      if (is_parametric) {
        mesh.knows_vertices = true;
        const int dimension = integers(2)[0];
        mesh.nodes.back().is_vertex = dimension == 0;
        skip_parameters(dimension);
      }
    }
  }

  /// The number of blocks, and then three that are not needed.
  std::size_t n_blocks() { return std::array{in.size(), in.size(), in.size(), in.size()}[0]; }

  void read_node_blocks() {
    for (std::size_t blocks = n_blocks(); blocks > 0; --blocks) {
      const std::vector<int> head = integers(3);
      std::vector<std::size_t> tags;
      for (std::size_t n = in.size(); n > 0; --n)
        tags.push_back(in.size());
      for (const std::size_t tag : tags) {
        read_node(tag);
        mesh.nodes.back().is_vertex = entity_of(head[0], head[1]).dimension == 0;
        skip_parameters(head[2] != 0 ? head[0] : 0);
      }
    }
  }

  void read_element(const ElementType &type, const Entity &entity) {
    GmshMesh::Element element{type.n_corners, type.order, entity.tag, entity.groups, {}};
    for (unsigned int i = 0; i < type.n_nodes; ++i) {
      const std::size_t tag = is_modern ? in.size() : in.integer();
      const auto place = places.find(tag);
      if (place == places.end())
        throw InputError(message("there is no node ", tag));
      if (i < type.n_corners * type.order)
        element.nodes.push_back(place->second);
    }
    // Where groups exist, only the points in them are saved. A line between two partitions is none
    // of the geometry's.
    if (type.n_corners == 1) {
      mesh.nodes[element.nodes[0]].is_vertex |= !is_modern;
      mesh.knows_vertices |= entity.groups.empty();
    } else if (entity.dimension == (type.n_corners == 2 ? 1 : 2)) {
      mesh.elements.push_back(std::move(element));
      if (entity.partition > 0)
        partitions.insert(entity.partition);
    }
  }

  /// Where the lines of two curves meet, there is a point of the geometry.
  void mark_ends_of_curves() {
    std::unordered_map<unsigned int, int> curve_at;
    for (const GmshMesh::Element &element : mesh.elements)
      for (unsigned int end = 0; end < 2 && element.n_corners == 2 && !mesh.knows_vertices; ++end)
        mesh.nodes[element.nodes[end]].is_vertex |=
            curve_at.try_emplace(element.nodes[end], element.entity).first->second !=
            element.entity;
  }

  void read_elements() {
    for (std::size_t n = count_on_own_line(); n > 0;) {
      // A binary file gives the type and the number of tags once for a run of elements.
      std::vector<int> head = integers(3);
      const ElementType type = element_type(head[in.is_binary ? 0 : 1]);
      const std::size_t run = in.is_binary ? head[1] : 1;
      if (run == 0 || run > n || head[2] < 0)
        throw InputError("a count does not match its list");
      for (std::size_t i = 0; i < run; ++i, --n) {
        integers(in.is_binary ? 1 : 0);
        std::vector<int> tags = integers(head[2]);
        // They are the group, the entity, the number of partitions, and the one that owns it.
        tags.resize(4);
        read_element(type, {type.n_corners == 2 ? 1 : 2, tags[1],
                            std::vector<int>(tags[0] != 0 ? 1 : 0, tags[0]), tags[3]});
      }
    }
  }

  void read_element_blocks() {
    for (std::size_t blocks = n_blocks(); blocks > 0; --blocks) {
      const std::vector<int> head = integers(3);
      const ElementType type = element_type(head[2]);
      const Entity entity = entity_of(head[0], head[1]);
      for (std::size_t n = in.size(); n > 0; --n) {
        in.size();
        read_element(type, entity);
      }
    }
  }

  void check_plane() const {
    internal::Box box, range;
    for (const GmshMesh::Element &element : mesh.elements)
      for (const unsigned int node : element.nodes) {
        box.include(mesh.nodes[node].point);
        range.include(depths[node]);
      }
    if (range.width() > 1e-9 * std::max(box.magnitude(), range.magnitude()) &&
        !mesh.elements.empty())
      throw InputError(message("the mesh lies out of the x-y plane: z runs from ", range.left,
                               " to ", range.right));
  }

  Stream &in;
  bool is_modern = false;
  GmshMesh mesh;
  std::vector<double> depths;
  std::unordered_map<std::size_t, unsigned int> places;
  std::map<std::array<int, 2>, Entity> entities;
  /// How many the file declares, if it does; and those that have elements in it.
  std::size_t n_partitions = 0;
  std::set<int> partitions;
};

} // namespace

GmshMesh parse_gmsh(std::string bytes, const std::string &file) {
  // The second line gives the version, and then 1 for a binary file.
  if (const std::size_t start = bytes.find("$MeshFormat");
      start == std::string::npos || bytes.substr(start, 24).find(" 1 ") == std::string::npos)
    bytes = at(file, [&] { return decode(std::move(bytes)); });
  Stream stream(bytes);
  try {
    return Reader(stream).read();
  } catch (const InputError &error) {
    throw InputError(
        message(file, stream.is_binary ? "" : message(":", stream.line), ": ", error.what()));
  }
}

} // namespace layerwave::io
