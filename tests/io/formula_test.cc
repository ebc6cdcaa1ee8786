#include "base/numbers.h"
#include "io/refusal.h"
#include "text/formula.h"
#include "text/text.h"

#include <cmath>

namespace layerwave::io {
namespace {

using namespace std::complex_literals;

// Unrelated values, so that no variable can pass for another.
constexpr double f = 130, omega = 7e9, wavelength = 0.6, ev = 2.1;

constexpr std::array<std::string_view, 4> variables{"f", "omega", "wavelength", "eV"};

Complex value(const std::string &text) {
  return Formula(text, variables)({f, omega, wavelength, ev});
}

TEST(Formulas, AgreeWithComplexArithmetic) {
  const Complex z = 0.3 - 1.2i;
  const std::vector<std::pair<std::string, Complex>> cases{
      {"3.7 - 9.1^2/(eV*(eV + 0.07i))", 3.7 - 9.1 * 9.1 / (ev * (ev + 0.07i))},
      {"omega/343 / (1 + 9.08*(f/200)^(-0.75) + 11.9i*(f/200)^(-0.73))",
       omega / 343 / (1 + 9.08 * std::pow(f / 200, -0.75) + 11.9i * std::pow(f / 200, -0.73))},
      {"5 + 2/(1 - 1i*omega*1e-10)", 5. + 2. / (1. - 1i * omega * 1e-10)},
      {"1700*(-i*f/40)^0.005", 1700. * std::pow(-1i * f / 40., 0.005)},
      {"2PI/WaveLength + 1e-3J", 2 * internal::pi / wavelength + 1e-3i},
      {"2eV^2 + 3 f", 2 * ev * ev + 3 * f},
      {"2^(1 + j)", std::pow(2., 1. + 1i)},
      {"(0.3-1.2i)**-3", 1. / (z * z * z)},
      {"(0.3-1.2i)^-1.5", std::pow(z, -1.5)},
      {"(-8)^(1/3)", 1. + std::sqrt(3.) * 1i}};
  for (const auto &[text, expected] : cases)
    EXPECT_LT(std::abs(value(text) / expected - 1.), 1e-14) << text;

  const std::vector<std::pair<std::string, Complex>> functions{
      {"sqrt", std::sqrt(z)},   {"exp", std::exp(z)},   {"log", std::log(z)},
      {"ln", std::log(z)},      {"sin", std::sin(z)},   {"cos", std::cos(z)},
      {"tan", std::tan(z)},     {"sinh", std::sinh(z)}, {"cosh", std::cosh(z)},
      {"tanh", std::tanh(z)},   {"asin", std::asin(z)}, {"acos", std::acos(z)},
      {"atan", std::atan(z)},   {"abs", std::abs(z)},   {"real", z.real()},
      {"log10", std::log10(z)}, {"imag", z.imag()},     {"conj", std::conj(z)}};
  for (const auto &[name, expected] : functions)
    EXPECT_LT(std::abs(value(name + " (0.3 - 1.2i)") / expected - 1.), 1e-14) << name;
}

TEST(Formulas, FollowTheUsualPrecedence) {
  const std::vector<std::pair<std::string, Complex>> cases{
      {"-2^2", -4},   {"2^3^2", 512},    {"2^-1", 0.5},      {"2^-1^2", 0.5},      {"2**3*2", 16},
      {"8/4/2", 1},   {"8 - 4 - 2", 2},  {"2*-3", -6},       {"1 - -+-1", 0},      {"1/2*4i", 2i},
      {"60-90", -30}, {"(60 -90)", -30}, {"4 -2i", 4. - 2i}, {"1 -2*f", 1 - 2 * f}};
  for (const auto &[text, expected] : cases)
    EXPECT_EQ(value(text), expected) << text;
}

TEST(Formulas, KeepExactZerosAndTheUpperSideOfACut) {
  EXPECT_EQ(value("(2+0i)^2"), 4.);
  EXPECT_EQ(value("(-2)^3"), -8.);
  EXPECT_EQ(value("(1+i)^2"), 2i);
  EXPECT_EQ(value("i^-2"), -1.);
  for (const char *text : {"sqrt(-4)", "sqrt(1 - 5)", "sqrt(-(4+0i))", "sqrt(conj(-4))",
                           "sqrt(4/-1)", "sqrt(-4 - 0i)", "(-4)^0.5"})
    EXPECT_EQ(value(text), 2i) << text;
  EXPECT_EQ(value("log(-1)"), internal::pi * 1i);
  EXPECT_EQ(Formula("sqrt(f)", variables)({Complex(-4, -0.), 0, 0, 0}), 2i);
  EXPECT_FALSE(std::isfinite(std::abs(value("1/(f - 130)"))));
}

TEST(Formulas, KnowTheirVariables) {
  const Formula formula("F + 2eV", variables);
  EXPECT_TRUE(formula.uses(0) && formula.uses(3));
  EXPECT_FALSE(formula.uses(1) || formula.uses(2));
}

TEST(Formulas, OfCurvesCompareAndChoose) {
  const auto at = [](const char *text, double t) {
    const std::string_view name = "t";
    return Formula(text, {&name, 1}, false)({t});
  };
  EXPECT_DOUBLE_EQ(at("(1 + 0.2COS(3t))*sin(T) -1", 0.7).real(),
                   (1 + 0.2 * std::cos(2.1)) * std::sin(0.7) - 1);
  EXPECT_EQ(at("t <= pi ? 1 : t < 5 ? 2 : 3", 4), 2.);
  for (const auto &[t, expected] : {std::pair{1, 7.}, {2, 9.}, {3, 7.}, {0, 9.}})
    EXPECT_EQ(at("t == 1 || t != 2 && t + 1 > 2.5 ? 7 : 9", t), expected);
  EXPECT_EQ(at("exp(-1/t^2)", 0), 0.);
  EXPECT_EQ(
      at("min(3, t, 2) + 10max(t, -4) + 100sign(t) + rint(2.5) + sum(1, 2) + avg(1, 2, 6)", -1),
      -102.);
  EXPECT_EQ(at("log2(t) + log10(1000) + atan2(0, 1)", 8), 6.);
  EXPECT_LT(std::abs(at("asinh(sinh(t)) + acosh(cosh(t)) + atanh(tanh(t))", 0.7) - 2.1), 1e-14);
  for (const char *text : {"cos(s)", "t = 1", "t ? 1", "sin(1, 2)", "(1,5)*t", "(t, 1)"})
    EXPECT_TRUE(is_refused([&] { at(text, 0); }, {})) << text;
}

TEST(Formulas, NameTheCause) {
  const auto refuses = [](const std::string &text, Words words) {
    EXPECT_TRUE(is_refused([&] { value(text); }, words)) << text;
  };
  for (const char *text : {"1/2i", "1/2pi", "1/-2f", "2^3f", "2**3i", "2i^2", "60 -90", "f +2*pi"})
    refuses(text, {"ambiguous"});
  refuses("2*omgea", {"'omgea'", "did you mean 'omega'"});
  refuses("sqr(f)", {"did you mean 'sqrt'"});
  refuses("sqrt f", {"sqrt", "parentheses"});
  refuses("1,5*f", {"decimals take a point"});
  refuses("2(f + 1)", {"operator", "'('"});
  refuses("(f f)", {"operator", "'f'"});
  refuses("f *", {"missing at the end"});
  refuses("f*()", {"missing before ')'"});
  refuses("2*ω", {"'ω'", "omega"});
  refuses("1e999*f", {"'1e999'", "out of range"});
  refuses("(f", {"do not match"});
  refuses(" ", {"missing"});
  refuses(repeated("(", 51) + "f" + repeated(")", 51), {"50 deep"});
  refuses(repeated("f+", 5000) + "f", {"10000 characters"});
}

TEST(Formulas, TakeLongRunsOfSignsAndPowers) {
  EXPECT_EQ(value(repeated("-", 9999) + "f"), -f);
  EXPECT_EQ(value(message("f", repeated("^1", 4999))), f);
}

} // namespace
} // namespace layerwave::io
