#include "io/refusal.h"
#include "problem/frequency.h"
#include "problem/limits.h"
#include "scene/scene_source.h"

namespace layerwave::io {
namespace {

std::string scene_with(const std::string &parameters, const std::string &radius = "r",
                       const std::string &permittivity = "4") {
  return "subsection Medium\nset Wavelength = 2\nset Polarisation = TE\nset Permittivities = "
         "1\nend\n"
         "subsection Obstacle disc\nset Shape = circle\nset Radius = " +
         radius + "\nset Condition = penetrable\nset Permittivity = " + permittivity +
         "\nend\nsubsection Parameters\n" + parameters + "\nend\n";
}

double radius_of(const Scene &scene) {
  return internal::outline_of(scene.obstacles[0].shape)->loops[0][0].start().rounded().real();
}

TEST(Parameters, UseEachOtherInAnyOrderAndCase) {
  const SceneSource source(scene_with("set r = D/2\nset d = 3w\nset w = 0.2"), "s.prm");
  EXPECT_NEAR(radius_of(source.read()), 0.3, 1e-15);
  EXPECT_NEAR(radius_of(source.read({{"W", 0.4}})), 0.6, 1e-15);
  EXPECT_NEAR(
      radius_of(SceneSource(scene_with("set r = d/2\nset d = 1"), "s.prm", {"r = 0.1"}).read()),
      0.1, 1e-15);
}

TEST(Parameters, LeaveALawThatNeedsThemNoLonger) {
  const Scene scene = parse_scene(
      scene_with("set r = 1\nset core = -2 + 0.1i", "r", "2core*wavelength^2"), "s.prm");
  const Law law = internal::laws_of(scene).back().laws()[0];
  EXPECT_EQ(law(scene.frequency), Complex(-16, 0.8));
  EXPECT_EQ(Law::formula(internal::LawSource::of(law)->text)(scene.frequency), Complex(-16, 0.8));
}

TEST(Parameters, SweepTheLastListFastest) {
  const SceneSource source(
      scene_with("set r = 1, 2\nset core = top:-1:2\nset top = 4", "r", "core"), "s.prm");
  EXPECT_EQ(source.n_points(), 6);
  EXPECT_EQ(describe(source.point(4)), "r = 2, core = 3");
  EXPECT_NEAR(radius_of(source.read(source.point(4))), 2, 1e-15);
  EXPECT_TRUE(is_refused([&] { source.read(); }, {"s.prm:13: r", "is a list"}));
}

TEST(Parameters, AreNamedInTheirErrors) {
  const auto refuses = [](const std::string &text, Words words,
                          const std::vector<std::string> &settings = {}) {
    EXPECT_TRUE(is_refused([&] { SceneSource(text, "s.prm", settings).read(); }, words)) << text;
  };
  refuses(scene_with("set radius = 1", "radios"),
          {"s.prm:8", "'radios' is not a parameter", "'radius'?"});
  refuses(scene_with("set r = 1\nset core = 2", "r", "coer"), {"'coer' is neither", "'core'?"});
  refuses(scene_with("set r = 1\nset spare = 2"), {"s.prm:14: spare", "no formula"});
  refuses(scene_with("set r = a\nset a = b\nset b = 2a"), {"s.prm:14: a", "a → b → a"});
  refuses(scene_with("set r = 1\nset R = 2"), {"twice"});
  refuses(scene_with("set r = 1\nset sin = 2"), {"s.prm:14: sin", "function"});
  refuses(scene_with("set r = 1\nset my width = 2"), {"my width", "letters"});
  refuses(scene_with("set r = 1\nset f = 2", "r", "1 + f"), {"'f' is both"});
  refuses(scene_with("set r = 1:1e-3:2\nset a = 1:1e-3:2", "r + a"), {"100000 points"});
  refuses(scene_with("set r = 1"), {"--set", "no parameter 'q'"}, {"q=2"});
  refuses(scene_with("set r = 1"), {"--set", "name=value"}, {"r"});
  refuses(scene_with("set r = 1"), {"--set r", "missing"}, {"r="});
}

} // namespace
} // namespace layerwave::io
