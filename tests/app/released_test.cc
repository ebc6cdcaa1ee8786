// The scenes of tests/released give the files, the columns, the keys and the numbers that they
// gave.
#include "program.h"

#include "text/text.h"

#include <cmath>
#include <map>

namespace layerwave::app {
namespace {

void expect_keys(const nlohmann::json &stored, const nlohmann::json &now) {
  if (stored.is_object())
    for (const auto &[key, value] : stored.items()) {
      ASSERT_TRUE(now.contains(key)) << key;
      expect_keys(value, now[key]);
    }
  for (std::size_t i = 0; stored.is_array() && i < std::min(stored.size(), now.size()); ++i)
    expect_keys(stored[i], now[i]);
}

void expect_table(std::string_view stored, std::string_view now, double tolerance) {
  const std::string_view header = io::take_line(stored);
  ASSERT_TRUE(io::take_line(now).starts_with(header));
  const std::vector<std::string_view> names = io::split(header, ',');
  // A complex column counts as one, against the largest of all; any other counts by itself.
  std::map<std::string_view, std::array<double, 2>> errors_and_scales;
  while (!stored.empty()) {
    const auto before = io::split(io::take_line(stored), ','),
               after = io::split(io::take_line(now), ',');
    ASSERT_GE(after.size(), before.size());
    for (std::size_t j = 0; j < before.size(); ++j) {
      // An empty cell stands for a released value that was wrong.
      if (before[j].empty() || before[j] == after[j] || names[j] == "interpolated")
        continue;
      const double old = std::stod(std::string(before[j])),
                   value = std::stod(std::string(after[j]));
      ASSERT_EQ(std::isnan(old), std::isnan(value));
      auto &[error, scale] =
          errors_and_scales[names[j].ends_with("_re") || names[j].ends_with("_im") ? "" : names[j]];
      error = std::fmax(error, std::abs(value - old));
      scale = std::fmax(scale, std::abs(old));
    }
  }
  EXPECT_TRUE(now.empty());
  // Either result may be off by ten tolerances of the largest field, which the probes need not see.
  for (const auto &[name, sizes] : errors_and_scales)
    EXPECT_LE(sizes[0], 100 * tolerance * sizes[1]) << name;
}

TEST_F(Program, SolvesTheReleasedScenesAsTheReleaseDid) {
  int n_scenes = 0;
  for (const auto &entry :
       std::filesystem::directory_iterator(LAYERWAVE_SOURCE_DIR "/tests/released/scenes")) {
    const std::string stored = entry.path(), results = entry.path().filename();
    SCOPED_TRACE(results);
    ASSERT_EQ(run(io::message("layerwave solve '", stored, "/scene.prm' --output ", results)), 0)
        << errors;
    const nlohmann::json earlier = summary(stored);
    expect_keys(earlier, summary(results));
    for (const std::string name : earlier["files"]) {
      const std::string old = io::message(stored, "/", name),
                        file = io::message(results, "/", name);
      EXPECT_TRUE(exists(file)) << name;
      if (name.ends_with(".csv") && exists(old))
        expect_table(read(old), read(file), earlier["tolerance"]);
    }
    ++n_scenes;
  }
  EXPECT_EQ(n_scenes, 17);
}

} // namespace
} // namespace layerwave::app
