// Repeats the experiments of Cho and Huang: prints their tables, and draws two plots into the
// current folder. See docs/method.md.
#include "experiments.h"

#include "output/canvas.h"
#include "output/output_files.h"

#include <cstdio>

namespace {

using namespace layerwave;
using namespace layerwave::experiments;

struct Series {
  std::string name;
  std::vector<io::Coordinates> points;
};

void plot(const char *file, const char *title, const char *x_name, const internal::Box &window,
          bool is_logarithmic, const std::vector<Series> &all) {
  io::Canvas canvas(800, 420);
  const io::Axes axes{window, {64, 560, 40, 370}};
  for (std::size_t n = 0; n < all.size(); ++n) {
    canvas.clip(axes.box);
    canvas.stroke(axes(all[n].points), io::palette[n], 2);
    canvas.unclip();
    const double y = 50 + 22. * n;
    canvas.stroke(std::array<io::Coordinates, 2>{{{574, y}, {594, y}}}, io::palette[n], 2);
    canvas.text({602, y}, all[n].name, io::Canvas::left);
  }
  axes.draw(canvas, x_name, "", is_logarithmic);
  canvas.text({312, 20}, title);
  io::OutputFiles files;
  files.add(file).write(canvas.png());
  files.commit();
}

void show_directions() {
  std::puts("Directional forms of H_l exp(il theta): relative error against Boost.Math\n"
            "    l    north    south     east     west");
  for (const int order : {-3, 0, 1, 2, 8}) {
    std::printf("%5d", order);
    for (const Direction direction :
         {Direction::north, Direction::south, Direction::east, Direction::west})
      std::printf("%9.0e", directional_error(direction, order));
    std::puts("");
  }
}

void show_contours() {
  std::puts(
      "\nQuadrature: the error with n nodes, and the nodes for 1e-15\n"
      "                            n = 8       16       32       64      128      256   nodes");
  std::vector<Series> all;
  for (const ContourPiece &piece : contour_pieces()) {
    std::printf("%-24s", piece.name.c_str());
    for (int n = 8; n <= 256; n *= 2)
      std::printf("%9.0e", piece.error(n));
    const int nodes = piece.nodes_for(1e-15, 400);
    std::printf("%8s\n", nodes > 0 ? std::to_string(nodes).c_str() : "> 400");
    Series &series = all.emplace_back(Series{piece.name, {}});
    for (int n = 2; n < 270; n += 2 + n / 12)
      series.points.push_back({double(n), std::log10(piece.error(n) + 1e-19)});
  }
  plot("quadrature.png", "Error of Laguerre and Gauss rules", "nodes", {0, 250, -16, 1}, true, all);
}

void show_expansions() {
  const double limit = 1.5 / std::hypot(2, 3);
  std::printf("\nRatio of successive terms, which tends to %.4f; the sum against the library\n"
              "                           p = 10       20       40       80      -80      sum\n",
              limit);
  std::vector<Series> all;
  for (const auto &[name, expansion] : {std::pair{"impedance multipole", impedance_multipole()},
                                        std::pair{"three-layer local", three_layer_local()}}) {
    std::printf("%-24s", name);
    for (const int p : {10, 20, 40, 80})
      std::printf("%9.4f", expansion.ratios[p]);
    std::printf("%9.4f%9.0e\n", expansion.negative_ratios[80], expansion.error);
    Series &series = all.emplace_back(Series{name, {}});
    for (int p = 1 - highest_order; p < highest_order; ++p)
      series.points.push_back(
          {double(p), p < 0 ? expansion.negative_ratios[-p] : expansion.ratios[p]});
  }
  all.push_back({"r/ρ", {{-80, limit}, {80, limit}}});
  plot("ratios.png", "Ratio of successive terms", "order p", {-80, 80, 0.2, 0.6}, false, all);
}

void show_images() {
  std::puts("\nComplex images against the Sommerfeld integral, k = 1: relative difference\n"
            "      alpha   x = 0.1, y + y0 = 2     1, 0.1      10, 1");
  for (const Complex alpha : {Complex(1), Complex(0.1), Complex(2, 3), Complex(5, -1)})
    std::printf("%6.1f%+4.1fi%22.0e%11.0e%11.0e\n", alpha.real(), alpha.imag(),
                complex_image_error(1, alpha, 0.1, 2), complex_image_error(1, alpha, 1, 0.1),
                complex_image_error(1, alpha, 10, 1));
}

} // namespace

int main() {
  show_directions();
  show_contours();
  show_expansions();
  show_images();
  return 0;
}
