#include "base/numbers.h"
#include "io/refusal.h"
#include "text/number.h"
#include "text/text.h"

namespace layerwave::io {
namespace {

using internal::pi;
using namespace std::string_literals;

TEST(Text, DecodesWhatEditorsSave) {
  for (const std::string &bytes :
       {"é -1\nb"s, "\xef\xbb\xbfé \u22121\r\nb"s, "\xe9 \x96"s + "1\rb",
        "\xff\xfe\xe9\0 \0\x12\x22"s + "1\0\r\0\n\0b\0"s, "\xfe\xff\0\xe9\0 \0-\0"s + "1\0\n\0b"s,
        "\xe9\0 \0-\0"s + "1\0\n\0b\0"s})
    EXPECT_EQ(decode(bytes), "é -1\nb");
  EXPECT_EQ(decode("\x81\xb5"s), "\u0081µ");
  EXPECT_EQ(decode("\xff\xfe\0\0x\0\0\0"s), "x");
}

TEST(Text, RefusesWhatIsNoText) {
  EXPECT_TRUE(is_refused([] { decode("\xff\xfex\0y"s); }, {"UTF-16", "cut short"}));
  EXPECT_TRUE(is_refused([] { decode("PK\3\4\0"s); }, {"spreadsheet"}));
  EXPECT_TRUE(is_refused([] { decode("abcd\0"s); }, {"binary"}));
  EXPECT_TRUE(is_refused([] { read_text("absent.prm", 100); }, {"absent.prm", "No such file"}));
  EXPECT_TRUE(is_refused([] { read_text(".", 100); }, {"folder"}));
  EXPECT_TRUE(is_refused([] { read_text(LAYERWAVE_SOURCE_DIR "/CMakeLists.txt", 10); }, {"limit"}));
}

TEST(Numbers, ReadsRealsAsPeopleTypeThem) {
  const std::vector<std::pair<const char *, double>> cases{
      {"+1.5", 1.5},      {".5", 0.5},     {"1E-3", 1e-3},
      {"1.5D+2", 150},    {"PI", pi},      {"2pi", 2 * pi},
      {"2 pi/4", pi / 2}, {"-pi", -pi},    {"2*pi/0.5e-1", 2 * pi / 0.05},
      {"-2^2", -4},       {"2**3", 8},     {"3 - 1", 2},
      {"3-1", 2},         {"sqrt (4)", 2}, {"10^-2", 0.01},
      {"max(1, 2)", 2}};
  for (const auto &[text, value] : cases)
    EXPECT_DOUBLE_EQ(parse_real(text), value) << text;
}

TEST(Numbers, ReadsComplexNumbersAsPeopleTypeThem) {
  for (const char *text :
       {"4+0.1i", "4+0.1j", "4 + 0.1i", "4 +0.1 I", "(4,0.1)", "(4, 1e-1)", "(4+0.1j)", "0.1i+4",
        "4+j0.1", "4+0.1*i", "4+i*1e-1", "2*(2+0.05i)", "4e+0+1e-1i", "4-(-0.1i)"})
    EXPECT_EQ(parse_complex(text), Complex(4, 0.1)) << text;
  EXPECT_EQ(parse_complex("-5i"), Complex(0, -5));
  EXPECT_EQ(parse_complex("1-i"), Complex(1, -1));
  EXPECT_EQ(parse_complex("4+1e-30i"), Complex(4, 1e-30));
  EXPECT_EQ(parse_complex("2*pi*(1+i)"), Complex(2 * pi, 2 * pi));
  EXPECT_EQ(parse_complex("2**2/(1+i)"), Complex(2, -2));
}

TEST(Numbers, RefusesWhatIsMalformedOrAmbiguous) {
  for (const char *text :
       {"",    "nan",   "-inf", "1e999", "1/0", "1,5",  "4,0.1i", "1 2", "-60 -90", "1/2pi", "1/2i",
        "3 m", "1.2.3", "(1",   "t",     "4+",  "4+ii", "0x10",   "1=2", "(1,2,3)", "1e",    "5%"})
    EXPECT_TRUE(is_refused([&] { parse_complex(text); }, {})) << text;
  for (const char *text : {"2i", "sqrt(-1)"})
    EXPECT_TRUE(is_refused([&] { parse_real(text); }, {"real number"}));
}

} // namespace
} // namespace layerwave::io
