#include "fmm/band.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <set>

namespace layerwave::internal {
namespace {

/// Steep enough for the series of two boxes on a boundary to converge term by term, and flat enough
/// to damp the multiple reflections exp(-2γd) in the layers.
constexpr double ray_angle = 65 * pi / 180;

/// A column, a layer and a side.
using Place = std::array<std::int64_t, 3>;

} // namespace

class Band::Builder {
public:
  Builder(const ReactionContext &shared, unsigned int band_level, Band &built)
      : context(shared), grid(shared.tree.grid), level(band_level),
        is_first(level == context.scales.first_level), width(grid.width(level)),
        entry(context.scales[is_first ? level : level - 1]), result(built) {
    choose_waves();
  }

  /// The places at which the columns' members are within reach.
  std::set<Place> places(const Columns &columns, Role role, bool shared) const {
    std::set<Place> found;
    for (const auto &[number, column] : columns)
      if (role == target || column.shared == shared)
        for (const Side side : sides) {
          std::uint32_t last_layer = absent;
          for (const Member member : column.members[role])
            if (member.layer != last_layer && is_within_reach(role, side, member)) {
              found.insert({number, member.layer, side});
              last_layer = member.layer;
            }
        }
    return found;
  }

  /// Gives each place a plane-wave expansion.
  void allocate(const std::set<Place> &wanted, Role role, bool shared) {
    for (const Place &place : wanted) {
      const Offset offset = offsets[role][place] = context.layout.allocate(result.waves->size());
      if (shared)
        context.layout.shared.push_back({offset, std::uint32_t(result.waves->size())});
    }
  }

  /// Joins the columns' points to those expansions.
  void connect_members(const Columns &columns) {
    for (const Side side : sides) {
      context.transfers.begin_group();
      for (const Role role : roles)
        for (const auto &[place, offset] : offsets[role])
          if (const auto column = columns.find(place[0]);
              place[2] == side && column != columns.end())
            connect(role, place, offset, column->second);
    }
  }

  /// The exchanges of a later level, between the given columns.
  void link_pairs(const ColumnPairs &pairs) {
    for (const auto &[number, partners] : pairs) {
      Exchange exchange{{}, expansions_in(target, number)};
      for (const std::int64_t partner : partners)
        for (const PlaneWaveExpansion &emitted : expansions_in(source, partner))
          exchange.links.push_back({emitted, shift(number - partner)});
      add(std::move(exchange));
    }
  }

  /// The exchanges of the first level. Running sums from the left and from the right let a column
  /// meet all separated ones through the nearest on each side.
  void link_all() {
    // Waves that run right and waves that run left are different nodes, so one plane-wave
    // expansion holds both sums.
    std::map<std::pair<std::uint16_t, Side>, std::vector<std::pair<std::int64_t, Offset>>> rows;
    for (const auto &[place, offset] : offsets[source])
      rows[{place[1], Side(place[2])}].emplace_back(place[0], offset);
    for (const auto &[key, row] : rows) {
      std::vector<Carry> &chain = result.chains.emplace_back();
      const auto carry = [&, &list = row](std::size_t from, std::size_t to) {
        chain.push_back(
            {list[from].second, list[to].second, shift(list[to].first - list[from].first)});
      };
      for (std::size_t i = 1; i < row.size(); ++i)
        carry(i - 1, i);
      for (std::size_t i = row.size() - 1; i > 0; --i)
        carry(i, i - 1);
    }
    std::set<std::int64_t> numbers;
    for (const auto &[place, offset] : offsets[target])
      numbers.insert(place[0]);
    for (const std::int64_t number : numbers) {
      Exchange exchange{{}, expansions_in(target, number)};
      for (const auto &[key, row] : rows) {
        const auto link = [&, &where = key](const std::pair<std::int64_t, Offset> &from) {
          exchange.links.push_back(
              {{from.second, where.first, where.second}, shift(number - from.first)});
        };
        const auto left = std::ranges::lower_bound(row, std::pair(number - 1, Offset(0)));
        const auto right = std::ranges::lower_bound(row, std::pair(number + 2, Offset(0)));
        if (left != row.begin())
          link(left[-1]);
        if (right != row.end())
          link(*right);
      }
      add(std::move(exchange));
    }
  }

private:
  struct Wave {
    Rule::Node node;
    /// The sign of the Δx that it serves, or 0 for all.
    int direction;
    /// How much it may still fade with height, after crossing the gap between separated columns.
    double budget;
  };

  /// The nodes along the deformed contour up to this level's breakpoint, and along the rays from
  /// it.
  void choose_waves() {
    const Contour &contour = context.scales.contour;
    const double breakpoint = context.scales[level].breakpoint;
    const int n_derivatives = context.scales.accuracy.n_derivatives;
    // The children of adjacent columns span four widths, and separated ones are at least one apart.
    // The first band has only rays, which serve up to the width of the roots.
    Rule rule;
    if (!is_first)
      integrate_deformed(contour, entry.breakpoint, breakpoint,
                         {0, 4 * width, 0, infinity, n_derivatives, width}, context.max_noise(),
                         rule);
    integrate_rays(contour, breakpoint, ray_angle,
                   {width, is_first ? std::max(grid.width(0), width) : 4 * width, 0, infinity,
                    n_derivatives, width},
                   rule);
    context.check(rule);
    for (const int sign : {1, -1}) {
      for (const auto &[lambda, weight, noise] : rule.mirrored)
        list.push_back({{double(sign) * lambda, weight},
                        0,
                        entry.decay_cutoff + 4 * width * std::abs(lambda.imag())});
      for (const auto &[lambda, weight, noise] : rule.one_sided)
        list.push_back(
            {{double(sign) * lambda, weight}, sign, entry.decay_cutoff - width * lambda.imag()});
    }
    // Highest-reaching first, so that a high point needs only the start of the list.
    std::ranges::stable_sort(list, std::greater(), [](const Wave &wave) {
      return std::max(wave.budget, 0.) / std::abs(wave.node.lambda.real());
    });
    std::vector<Rule::Node> nodes;
    std::ranges::transform(list, std::back_inserter(nodes), &Wave::node);
    result.waves.emplace(context.medium, nodes, context.first_layer, context.last_layer);
  }

  /// How many waves reach that height in the layer.
  std::uint32_t n_waves(unsigned int layer, double h) {
    std::vector<double> &limit = limits[layer];
    if (limit.empty()) {
      limit.resize(list.size() + 1);
      // All waves count at the boundary itself, even those that only just matter.
      for (std::size_t i = list.size(); i-- > 0;)
        limit[i] = std::max(limit[i + 1], std::max(list[i].budget, 0.) /
                                              result.waves->waves(layer).gamma[i].real());
    }
    return std::partition_point(limit.begin(), limit.end() - 1,
                                [h](double reach) { return reach >= h; }) -
           limit.begin();
  }

  double height_of(Role role, Side side, Member member) const {
    return height(context.medium, member.layer, side, context.tree.points(role).y[member.index]);
  }
  bool is_within_reach(Role role, Side side, Member member) const {
    return height_of(role, side, member) < entry.reach[member.layer];
  }

  /// The box that holds the point, at this level or the last above it, unless `to_leaf`.
  BoxIndex find_box(Role role, Member member, bool to_leaf) const {
    BoxIndex index = member.layer;
    for (const auto &boxes = context.tree.boxes;
         boxes[index].is_split && (to_leaf || boxes[index].cell.level < level);)
      index = *std::ranges::find_if(boxes[index].children, [&](BoxIndex child) {
        return child != absent && member.index < boxes[child].points[role].end;
      });
    return index;
  }

  /// Joins the points of one place to its amplitudes: box by box where an expansion is stable and
  /// pays, and otherwise one by one.
  void connect(Role role, const Place &place, Offset amplitudes, const Column &column) {
    const unsigned int layer = place[1];
    const Side side = Side(place[2]);
    const Waves &waves = result.waves->waves(layer);
    const double largest = std::max(context.scales[level].breakpoint,
                                    std::abs(context.medium.material(layer).wavenumber));
    // The breakpoint is mostly at the limit itself, hence the room for rounding.
    const bool is_stable = largest * width <= context.scales.accuracy.wave_limit() * (1 + 1e-9);
    const Coordinate centre = grid.centre_x(level, place[0]);
    std::vector<WavePoint> loose;
    // The points before `settled` share the fate of the last one that was looked up.
    std::uint32_t settled = 0;
    bool is_loose = false;
    const std::vector<Member> &members = column.members[role];
    for (const Member member :
         std::span(std::ranges::lower_bound(members, layer, {}, &Member::layer),
                   std::ranges::upper_bound(members, layer, {}, &Member::layer))) {
      if (!is_within_reach(role, side, member))
        continue;
      if (member.index >= settled) {
        BoxIndex index = find_box(role, member, false);
        const TreeBox *box = &context.tree.boxes[index];
        is_loose = !is_stable || box->cell.level < level ||
                   box->points[role].size() < WaveTransfers::min_box_size;
        if (is_loose)
          box = &context.tree.boxes[index = find_box(role, member, true)];
        settled = box->points[role].end;
        if (role == source && column.shared && !box->owned)
          is_loose = false;
        else if (!is_loose)
          connect_box(role, side, index, amplitudes);
      }
      if (is_loose) {
        const double h = height_of(role, side, member);
        loose.push_back({centre.offset(context.tree.points(role).x[member.index]), h, member.index,
                         n_waves(layer, h)});
      }
    }
    context.transfers.add_points(role, waves, side, amplitudes, loose);
  }

  void connect_box(Role role, Side side, BoxIndex index, Offset amplitudes) {
    const Cell &cell = context.tree.boxes[index].cell;
    Translations &translations = context.transfers.boxes[role];
    const auto [matrix, is_new] = matrices.try_emplace({role, cell.layer, side, cell.row}, absent);
    if (is_new) {
      const double h =
          -slope(side) * grid.centre_y(cell).offset(boundary(context.medium, cell.layer, side));
      const double edge = double(grid.rows_from(cell, side)) * grid.height(cell.layer, level);
      if (const std::uint32_t n = n_waves(cell.layer, edge); n > 0)
        matrix->second = translations.add_matrix(wave_matrix(context.expansions.shape(cell),
                                                             result.waves->waves(cell.layer), n,
                                                             side, h, role == source));
    }
    if (matrix->second == absent)
      return;
    const Offset expansion = context.expansions.request(index, role);
    translations.add(matrix->second, role == source ? expansion : amplitudes,
                     role == source ? amplitudes : expansion);
  }

  /// exp(iλΔx) across that many columns, or zero for the waves that do not serve this Δx.
  const Complex *shift(std::int64_t columns) {
    // The running sums also step between adjacent columns.
    const int min_columns = is_first ? 1 : 2;
    std::vector<Complex> &factors = result.shifts[columns];
    for (std::size_t i = factors.size(); i < list.size(); ++i) {
      const bool serves = list[i].direction == 0 || list[i].direction * columns >= min_columns;
      const Complex exponent = imaginary_unit * list[i].node.lambda * (double(columns) * width);
      // Zero below exp(-300), which keeps subnormal numbers out of the products.
      factors.push_back(serves && exponent.real() > -300 ? std::exp(exponent) : 0.);
    }
    return factors.data();
  }

  std::vector<PlaneWaveExpansion> expansions_in(Role role, std::int64_t number) const {
    std::vector<PlaneWaveExpansion> found;
    for (auto at = offsets[role].lower_bound({number, 0, 0});
         at != offsets[role].end() && at->first[0] == number; ++at)
      found.push_back({at->second, std::uint16_t(at->first[1]), Side(at->first[2])});
    return found;
  }

  void add(Exchange exchange) {
    if (!exchange.links.empty() && !exchange.receivers.empty())
      result.exchanges.push_back(std::move(exchange));
  }

  const ReactionContext &context;
  const Grid &grid;
  const unsigned int level;
  const bool is_first;
  const double width;
  /// The scale at which this band's waves start.
  const Scales::Level &entry;
  Band &result;

  std::vector<Wave> list;
  std::map<unsigned int, std::vector<double>> limits;
  std::array<std::map<Place, Offset>, 2> offsets;
  std::map<std::tuple<Role, unsigned int, Side, std::int64_t>, Translations::Index> matrices;
};

Band::Band(const ReactionContext &context, unsigned int level, const Columns &columns,
           const ColumnPairs &pairs, bool any_shared) {
  Builder builder(context, level, *this);
  if (any_shared) {
    std::vector<std::int64_t> own;
    for (const Place &place : builder.places(columns, source, true))
      own.insert(own.end(), place.begin(), place.end());
    std::set<Place> all;
    for (const std::vector<std::int64_t> &list : context.communicator->all_gather(own))
      for (std::size_t i = 0; i < list.size(); i += 3)
        all.insert({list[i], list[i + 1], list[i + 2]});
    builder.allocate(all, source, true);
  }
  for (const Role role : roles)
    builder.allocate(builder.places(columns, role, false), role, false);
  builder.connect_members(columns);
  if (level == context.scales.first_level)
    builder.link_all();
  else
    builder.link_pairs(pairs);
}

void Band::translate(const Workspace &work) const {
  const std::size_t n = waves->size();
  tbb::parallel_for(std::size_t(0), chains.size(), [&](std::size_t i) {
    for (const auto &[from, to, shift] : chains[i])
      for (unsigned int v = 0; v < work.n_vectors; ++v)
        multiply_add(n, shift, work.at(from, n, v), work.at(to, n, v));
  });
  tbb::parallel_for(std::size_t(0), exchanges.size(), [&](std::size_t i) {
    waves->react(work, exchanges[i].links, exchanges[i].receivers);
  });
}

std::size_t Band::bytes() const {
  std::size_t total = waves->bytes() + shifts.size() * waves->size() * sizeof(Complex);
  for (const Exchange &exchange : exchanges)
    total += sizeof(Exchange) + exchange.links.capacity() * sizeof(WaveSet::Link) +
             exchange.receivers.capacity() * sizeof(PlaneWaveExpansion);
  return total;
}

} // namespace layerwave::internal
