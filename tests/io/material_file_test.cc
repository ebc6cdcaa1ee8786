#include "io/refusal.h"
#include "scene/laws.h"
#include "text/optical_constants.h"
#include "text/text.h"

#include <unistd.h>

#include <cmath>
#include <fstream>

namespace layerwave::io {
namespace {

using namespace std::complex_literals;

// Its first row is line 4 of a file that starts with it.
std::string table(const std::string &columns, const std::string &rows) {
  std::string entry = "  - type: tabulated " + columns + "\n    data: |\n";
  for (const std::string_view row : split(rows, ';'))
    entry += message("        ", row, "\n");
  return entry;
}

std::string formula(int number, const std::string &coefficients) {
  return message("  - type: formula ", number, "\n    wavelength_range: 0.4 2\n",
                 "    coefficients: ", coefficients, "\n");
}

OpticalConstants yaml(const std::string &entries) {
  return {"DATA:\n" + entries, "m.yml"};
}

void expect_index(const OpticalConstants &constants, double at_wavelength, Complex expected) {
  EXPECT_LT(std::abs(constants.index(at_wavelength) - expected), 1e-14) << at_wavelength;
}

TEST(MaterialFiles, AreKnownByAnyEnding) {
  for (const char *text :
       {"Au.yml", "data/Au.YAML", "\"my gold\"", "AU.MAT", "gold.nk", "Au.yml.txt"})
    EXPECT_TRUE(names_file(text, text)) << text;
  for (const char *text : {"", "1.5", "1.e3", "4 + 2.i", "1 + 2.f", "3.7 - 9.1^2/eV^2"})
    EXPECT_FALSE(names_file(text, text)) << text;
}

// The values are the database's definitions at 0.8 µm, written out term by term in Python.
TEST(MaterialFiles, EvaluateTheNineFormulas) {
  const std::vector<std::pair<std::string, double>> cases{
      {"0.1 0.7 0.07 0.9 9", 1.340982095014153},
      {"0.1 0.7 0.07 0.9 9", 1.3479856789853524},
      {"2.2 -0.01 2 0.02 -2", 1.491593108055947},
      {"2 0.3 2 0.2 2 0.4 1 2 3 -0.01 2 0.002 -4", 1.5083118217498774},
      {"1.5 0.004 -2 0.0002 -4", 1.50673828125},
      {"1e-4 0.05 238 0.002 57", 1.0003475490393294},
      {"3.4 0.14 0.013 -2e-3 1e-4 -1e-5", 3.662225381150457},
      {"0.2 0.1 0.05 -0.01", 1.516065146400972},
      {"2.5 0.02 0.03 0.04 1.5 0.9", 1.5851318558258223}};
  for (int number = 1; number <= 9; ++number) {
    SCOPED_TRACE(number);
    expect_index(yaml(formula(number, cases[number - 1].first)), 0.8, cases[number - 1].second);
  }
}

TEST(MaterialFiles, TakeAbsentCoefficientsAndTermsOfZerosAsZero) {
  expect_index(yaml(formula(1, "1 2")), 0.7, 2);
  expect_index(yaml(formula(7, "1.5")), 0.7, 1.5);
  expect_index(yaml(formula(4, "2 1.5 2 0.5 2 0 0 0 0 5 2")), 1, 3);
}

TEST(MaterialFiles, WarnOfHalfATermAndOfAnIndexRelativeToAir) {
  EXPECT_NE(yaml(formula(2, "0 1 0.01 0.5")).warnings.at(0).find("C5"), std::string::npos);
  EXPECT_TRUE(yaml(formula(2, "0 1 0.01 0.5 0")).warnings.empty());
  EXPECT_NE(yaml(formula(5, "1.5") + "SPECS:\n  n_is_absolute: false\n").warnings.at(0).find("air"),
            std::string::npos);
}

TEST(MaterialFiles, TakeTheLossAsCataloguesGiveIt) {
  EXPECT_EQ(yaml(table("nk", "1 2 -3e-9; 2 2 -1e-12")).index(1.5), 2.);
  expect_index(yaml(formula(5, "1.5") + table("nk", "1 1.49 0.1; 2 1.51 0.3")), 1.5, 1.5 + 0.2i);
  expect_index(yaml(formula(5, "1.5") + table("k", "1 0; 1.1 0")), 0.5, 1.5);
  const auto apart = yaml(formula(5, "1.5") + table("k", "3 0.1; 4 0.2"));
  EXPECT_EQ(apart.index(1), 1.5);
  EXPECT_NE(apart.warnings.at(0).find("k is taken as 0"), std::string::npos);
  EXPECT_TRUE(is_refused([] { yaml(formula(5, "1.5") + table("k", "1 0.1; 4 0.2")).index(0.5); },
                         {"k sets that limit", "from 0.4 to 2 um"}));
}

TEST(MaterialFiles, SortAverageAndInterpolateRows) {
  const auto constants = yaml(table("nk", "2 3 0; 1 1 0.1; ; 1 2 0.2; 0.5 1 1; 1 3 0.6"));
  expect_index(constants, 1, 2. + 0.3i);
  expect_index(constants, 0.75, 1.5 + 0.65i);
  expect_index(constants, 1.5, 2.5 + 0.15i);
  expect_index(yaml(table("n", "0.6 1.4")), 0.6, 1.4);
}

TEST(MaterialFiles, KeepToTheRangeThatNAndKShare) {
  const auto constants = yaml(table("k", "0.5 0; 3 2.5") + formula(5, "1.5"));
  expect_index(constants, 0.5 * (1 - 1e-13), 1.5);
  expect_index(constants, 2 * (1 + 1e-13), 1.5 + 1.5i);
  for (const double outside : {0.45, 2 * (1 + 1e-11), 0., -1., double(NAN), double(INFINITY)})
    EXPECT_TRUE(is_refused([&] { constants.index(outside); }, {"m.yml", "from 0.5 to 2 um"}));
  EXPECT_TRUE(is_refused([&] { constants.index(2.5); }, {"wavelength 2.5 um"}));
}

TEST(MaterialFiles, RefuseGainOnlyWhereItIs) {
  const auto constants = yaml(table("nk", "1 2 1; 2 2 -1; 3 2 -2; 4 2 0; 5 2 1; 6 2 -3"));
  expect_index(constants, 1.25, 2. + 0.5i);
  EXPECT_EQ(constants.index(4 * (1 - 1e-15)), 2.);
  for (const double inside : {1.6, 2., 3.9})
    EXPECT_TRUE(is_refused([&] { constants.index(inside); }, {"m.yml", "gain", "1.5 to 4 um"}));
  EXPECT_TRUE(is_refused([&] { constants.index(6); }, {"5.25 to 6 um"}));
}

TEST(MaterialFiles, RefuseAnIndexOfNoMaterial) {
  for (const std::string &entry : {formula(3, "-1"), formula(3, "0"), formula(2, "0 1 1"),
                                   formula(5, "-1.5"), formula(8, "1")})
    EXPECT_TRUE(is_refused([&] { yaml(entry).index(1); }, {"m.yml", "positive n at 1 um"}));
  EXPECT_TRUE(is_refused([] { yaml(table("n", "1 -2")).index(1); }, {"m.yml", "n is -2"}));
  expect_index(yaml(table("nk", "1 0 3")), 1, 3i);
}

TEST(MaterialFiles, PartTheWavelengthsAtKinks) {
  // The row of n at 2 lies on the line through its neighbours.
  const auto constants = yaml(table("n", "1 1.1; 2 1.2; 3 1.3; 5 1") + table("k", "1 0; 4 1; 5 0"));
  EXPECT_EQ(constants.piece(1), constants.piece(2.9));
  EXPECT_NE(constants.piece(2.9), constants.piece(3.1));
  EXPECT_EQ(constants.piece(3.1), constants.piece(3.9));
  EXPECT_NE(constants.piece(3.9), constants.piece(4.1));
  EXPECT_EQ(constants.piece(4.1), constants.piece(5));
  const auto smooth = yaml(formula(1, "0 1 0.1"));
  EXPECT_EQ(smooth.piece(0.4), smooth.piece(2));
}

TEST(MaterialFiles, ReadTheSameWhateverSurroundsTheData) {
  const std::string entry = formula(2, "0 1 0.01");
  const Complex expected = yaml(entry).index(0.7);
  for (const std::string &text : std::vector<std::string>{
           "DATA:\n" + entry + "PROPERTIES:\n  thermal:\n    - type: formula A\n",
           "DATA:\n" + table("n2", "1 2e-20") + entry,
           "REFERENCES: \"A. Author, “A title,” 1999\"\nDATA:\n" + entry,
           "---\r\nDATA:\r\n- {type: formula 2, range: 0.4 2, coefficients: 0 1 1E-2 0}\r\n...\r\n",
           "ends: &ends 0.4 2\nDATA: [{type: formula 2, range: *ends, coefficients: 0 1 0.01}]"})
    EXPECT_EQ(OpticalConstants(decode(text), "other.yaml").index(0.7), expected) << text;
}

TEST(MaterialFiles, NameTheLineAndTheCause) {
  const auto refuses = [](const std::string &entries, Words words) {
    EXPECT_TRUE(is_refused([&] { yaml(entries); }, words)) << entries;
  };
  const std::string rows = table("n", "1 2; 2 3");
  refuses(table("k", "0.9 1; 1.4 2"), {"m.yml", "no n", "from 0.9 to 1.4 um"});
  refuses(table("n2", "1.06 2e-20"), {"m.yml", "no n", "nonlinear", "at 1.06 um"});
  refuses(table("nk", "1 2 3; ; 2 3"), {"m.yml:6", "'2 3'", "n and k"});
  refuses(table("n", "1 2 3"), {"m.yml:4", "'1 2 3'"});
  refuses(table("n", "1 2; 2 1,5"), {"m.yml:5", "'1,5'"});
  refuses(table("n", "1 nan"), {"m.yml:4", "finite"});
  refuses(table("n", "0 2"), {"m.yml:4", "positive"});
  refuses(table("n", ""), {"m.yml:3", "no rows"});
  for (int indentation = 0; indentation < 8; ++indentation)
    for (const char *rest : {"3 4", "3 4\n", "3 4\n        4 5\n", "3 4\nCOMMENTS: none\n"})
      refuses(rows + repeated(" ", indentation) + rest, {"m.yml:", "indent"});
  refuses(rows + "---\n        3 4\n", {"m.yml:6", "more text"});
  refuses(rows + formula(5, "1.5"), {"m.yml:6", "second entry gives n"});
  refuses(rows + "    type: tabulated k\n", {"m.yml:6", "twice"});
  refuses(table("kn", "1 2 3"), {"m.yml:2", "did you mean 'tabulated nk'"});
  refuses(formula(10, "1"), {"m.yml:2", "'formula 10'", "1 to 9"});
  refuses(formula(8, "1 2 3 4 5"), {"m.yml:4", "at most 4"});
  refuses(formula(1, "[1, 2]"), {"m.yml:4", "no brackets"});
  refuses(formula(1, ""), {"'coefficients' is missing"});
  refuses("  - {type: formula 5, coefficients: 1}", {"m.yml:2", "'wavelength_range' is missing"});
  refuses("  - {type: formula 5, coefficients: 1, range: 2 1}", {"m.yml:2", "shorter first"});
  refuses("\t- type: tabulated n\n", {"m.yml:2", "tabs"});
  refuses("  type: tabulated n\n", {"m.yml:2", "list"});
  refuses("", {"m.yml:1", "'DATA' is missing"});
  EXPECT_TRUE(is_refused([] { OpticalConstants("", "m.yml"); }, {"m.yml:1", "DATA"}));
}

TEST(MaterialFiles, BoundNestingAndAliases) {
  EXPECT_TRUE(is_refused([] { yaml(repeated("[", 5000) + repeated("]", 5000)); }, {"50 deep"}));
  EXPECT_TRUE(is_refused([] { yaml(repeated("- ", 5000)); }, {"50 deep"}));
  EXPECT_TRUE(is_refused([] { yaml(repeated("[", 1000000)); }, {"m.yml", "marks"}));
  EXPECT_TRUE(is_refused([] { yaml("  &self [*self]"); }, {"m.yml", "'type'"}));
  // Written out, the last list would have 2^100 items.
  std::string aliases = "a0: &a0 x\n";
  for (int i = 1; i <= 100; ++i)
    aliases += message("a", i, ": &a", i, " [*a", i - 1, ", *a", i - 1, "]\n");
  expect_index(yaml(formula(5, "1.5") + aliases), 1, 1.5);
  EXPECT_TRUE(is_refused([&] { OpticalConstants(aliases + "DATA: *a100", "m.yml"); }, {"'type'"}));
}

TEST(MaterialFiles, ReadCsvInTheScenesUnit) {
  const OpticalConstants constants("K;Wavelength;n\n1;600;2,5\n0;400;1\n0;400;2\n", "m.CSV");
  EXPECT_FALSE(constants.unit);
  expect_index(constants, 500, 2. + 0.5i);
  EXPECT_TRUE(
      is_refused([&] { constants.index(0.5); }, {"m.CSV", "400 to 600 in the scene's unit"}));
  const OpticalConstants lossless("wavelength,n,note\n1,2,a\n3,4,b\n", "m.csv");
  expect_index(lossless, 2, 3);

  const auto refuses = [](const char *text, Words words) {
    EXPECT_TRUE(is_refused([&] { OpticalConstants(text, "m.csv"); }, words)) << text;
  };
  refuses("wavelength,k\n1,2\n", {"m.csv:1", "'n'"});
  for (const char *name : {"K_Ag", "loss", "alpha (1/cm)", "k (1e-6)"})
    refuses(message("wavelength,n,", name, "\n1,2,3\n").c_str(),
            {"m.csv:1", "no column 'k'", name});
  refuses("1 2 3\n", {"no header", "wavelength (nm),n,k"});
  refuses("Energy,n,k\n1,2,3\n", {"needs its unit"});
  refuses("Wavelength (furlongs),n,k\n1,2,3\n", {"furlongs", "nm"});
  refuses("wavelength,n,k\n", {"m.csv", "no rows"});
  refuses("wavelength,n,k\n1,2,0\n2,3\n", {"m.csv:3", "2 fields"});
  refuses("wavelength,n\n1,2\n-1,2\n", {"m.csv:3", "positive"});
}

TEST(MaterialFiles, ReadTheSameAsEachProgramSavesThem) {
  for (const char *text : {
           "Wavelength (nm),n,k\n500,2,1\n1000,3,2\n",
           "\"Wavelength, µm\",n,Kappa\n0.5,2,1\n1,3,2\n",
           ("Gold, by ellipsometry\nlambda [um]\tRefractive index\tExtinction "
            "coefficient\n0,5\t2\t1\n1\t3\t2\n"),
           "# Wavelength (A) n k\n5000 2 1\n10000 3 2\n",
           "Energy (eV),eps1,eps2\n2.4796839686640052,3,4\n1.2398419843320026,5,12\n",
           "Frequency (THz),n,k\n599.584916,2,1\n299.792458,3,2\n",
           "Wavenumber (cm-1);n;k\n20000;2;1\n10000;3;2\n",
           "wl,n\n0.5,2\n1,3\n\nwl,k\n0.5,1\n1,2\n",
           ("VERSION*1*\nFORMAT*1*\nPOINTS*2*\nDATA1*1*500*2*1*\nDATA1*2*1000*3*2*\n"
            "COMMENT*gold*\nEOF*\n"),
           "Gold\nnm\nnk\n500 2 1\n1000 3 2\n",
           "Gold\nAngstroms\ne1e2\n5000\t3\t4\n10000\t5\t12\n",
       }) {
    SCOPED_TRACE(text);
    const OpticalConstants constants(decode(text), "gold.dat");
    expect_index(constants, times_power_of_ten(0.75, -6 - constants.unit.value_or(Unit{}).exponent),
                 2.5 + 1.5i);
  }
}

TEST(MaterialFiles, AreReadFromDiskUpToALimit) {
  namespace fs = std::filesystem;
  const fs::path path =
      fs::temp_directory_path() / message("layerwave_material_", getpid(), ".yml");
  std::ofstream(path) << "\xef\xbb\xbf# 20 °C\r\nDATA:\r\n" << table("n", "1 2; 3 4");
  EXPECT_NEAR(Law::refractive_index(path)(Frequency::wavelength(2, 1e-6)).real(), 3, 1e-14);
  fs::resize_file(path, OpticalConstants::max_bytes + 1);
  EXPECT_TRUE(is_refused([&] { Law::refractive_index(path); }, {"16 MiB"}));
  fs::remove(path);
  EXPECT_TRUE(is_refused([&] { Law::refractive_index(path); }, {path.c_str(), "cannot open"}));
}

} // namespace
} // namespace layerwave::io
