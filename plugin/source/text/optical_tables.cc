// Tables of optical constants: with a header, in blocks as refractiveindex.info exports them, and
// in the formats of SOPRA and Woollam. Each format only supplies a Header for the one Table.
#include "text/number.h"
#include "text/optical_data.h"
#include "text/table_reader.h"
#include "text/text.h"

#include <algorithm>
#include <regex>

namespace layerwave::io {
namespace {

const ColumnRequest axis_column{
    .name = "wavelength",
    .measure = Measure::spectral,
    .other_names = "wl,lambda,λ,wavelengths,wave length,vacuum wavelength,lam,wvl,wave,energy,"
                   "photon energy,e,frequency,freq,f,wavenumber"},
    n_column{.name = "n",
             .other_names = "n real,n re,nr,n r,re n,real n,n',refractive index n,refractive index,"
                            "index of refraction,index n,index"},
    k_column{.name = "k",
             .is_optional = true,
             .other_names = "kappa,κ,n imag,n im,ni,n i,im n,imag n,n'',extinction coefficient k,"
                            "extinction coefficient,extinction k,extinction"},
    real_epsilon{.name = "eps1",
                 .other_names = "eps 1,e1,ε1,epsilon1,eps re,eps real,re eps,epsilon real,eps'"},
    imaginary_epsilon{.name = "eps2",
                      .other_names =
                          "eps 2,e2,ε2,epsilon2,eps im,eps imag,im eps,epsilon imag,eps''"};
const std::vector all_columns{axis_column, n_column, k_column, real_epsilon, imaginary_epsilon};

/// A value of the first column as a wavelength: as it is if the unit is a length, and else in µm.
double to_wavelength(double value, const std::optional<Unit> &unit) {
  // hc in eV µm and c in Hz µm, both exact in the SI.
  constexpr double energy_product = 1.2398419843320026, frequency_product = 299792458e6;
  if (value <= 0)
    throw InputError(message("a wavelength, energy or frequency must be positive, not ", value));
  if (!unit || unit->dimension == Unit::length)
    return value;
  return (unit->dimension == Unit::energy      ? energy_product
          : unit->dimension == Unit::frequency ? frequency_product
                                               : 1e6) /
         times_power_of_ten(value, unit->exponent);
}

/// In a table without k, a further column of numbers may be the loss under another name.
void refuse_unknown_numbers(const Header &header) {
  static const std::regex harmless(
      R"(|unnamed.*|d ?n|no\.?|nr\.?|id|index|row|t( .*)?|.*(err|uncert|sigma|std|delta|temp).*)");
  std::string_view text = header.body;
  std::vector<std::string_view> row;
  while (!text.empty() && row.size() != header.headings.size())
    row = take_record(text, header.delimiter);
  for (std::size_t i = 0; i < std::min(row.size(), header.headings.size()); ++i) {
    const Header alone{.headings = {header.headings[i]}};
    std::string number(row[i]);
    std::ranges::replace(number, ',', '.');
    if (plain_number(number) && !alone.column(axis_column) && !alone.column(n_column) &&
        !std::regex_match(plain(header.headings[i].substr(0, 100)), harmless))
      throw InputError(message("the header has no column 'k'; rename ", quote(header.headings[i]),
                               " if that is the imaginary part of the index, or else remove it"));
  }
}

/// Cuts the header's body where the header's first heading returns, and gives the header there.
std::optional<Header> split_off_block(Header &header) {
  std::string_view rest = header.body;
  for (std::size_t line = header.line + 1; !rest.empty(); ++line) {
    const std::string_view start = rest, first = trim(take_line(rest));
    if (header.headings[0].empty() ||
        !plain(first.substr(first.starts_with('"'))).starts_with(plain(header.headings[0])))
      continue;
    if (Header next = Header::find(start, all_columns, line); next.line == line) {
      header.body.remove_suffix(start.size());
      return next;
    }
  }
  return {};
}

class TableReader {
public:
  explicit TableReader(const std::string &file) : data{file} {}

  void read_block(const Header &header) {
    const std::vector<ColumnRequest> columns =
        at(message(data.name, ":", header.line), [&] { return choose_columns(header); });
    const Table table(header, data.name, columns);
    if (table.n_rows() == 0)
      throw InputError(data.name + ": the table has no rows; put the wavelength, n and perhaps k "
                                   "on lines under the header");
    for (std::size_t i = 0; i < table.n_rows(); ++i) {
      const double *row = table.row(i);
      const double wavelength = at(table.place(i), [&] { return to_wavelength(row[0], unit); });
      const auto add = [&](OpticalData::Rows &rows, double value) {
        rows.push_back({wavelength, value});
      };
      if (columns[1].name == real_epsilon.name) {
        // Adding zero keeps a lossless metal's root off the side of gain.
        const Complex index = std::sqrt(Complex(row[1], row[2] + 0.));
        add(data.n_rows, index.real());
        add(data.k_rows, index.imag());
      } else
        add(columns[1].name == n_column.name ? data.n_rows : data.k_rows, row[1]);
      if (table.has_optional_columns())
        add(data.k_rows, row[2]);
    }
  }

  OpticalData data;

private:
  /// The axis with n and perhaps k, with ε, or in a later block with k alone.
  std::vector<ColumnRequest> choose_columns(const Header &header) {
    const bool is_first = data.n_rows.empty();
    const std::optional<Unit> own = unit_of(header);
    if (!is_first &&
        (!data.k_rows.empty() || header.column(n_column) ||
         own.value_or(Unit{.symbol = ""}).symbol != unit.value_or(Unit{.symbol = ""}).symbol))
      throw InputError("a second header may only start a block of k, in the same unit; keep one "
                       "material in a file");
    unit = own;
    data.unit = !unit || unit->dimension == Unit::length ? unit : find_unit("um", Measure::length);
    if (!is_first)
      return {axis_column, {.name = k_column.name, .other_names = k_column.other_names}};
    if (!header.column(n_column) && header.column(real_epsilon))
      return {axis_column, real_epsilon, imaginary_epsilon};
    if (header.column(n_column) && !header.column(k_column))
      refuse_unknown_numbers(header);
    return {axis_column, n_column, k_column};
  }

  static std::optional<Unit> unit_of(const Header &header) {
    const std::optional<Header::Column> axis = header.column(axis_column);
    if (!axis || axis->unit)
      return axis ? axis->unit : std::nullopt;
    const std::string name = plain(header.headings[axis->index]);
    const std::string_view names = axis_column.other_names;
    if (std::ranges::count(split(names.substr(names.find("energy")), ','), name) > 0)
      throw InputError(message("the column ", quote(name),
                               " needs its unit, as in 'Energy (eV)' or 'Frequency (THz)'"));
    // This is how refractiveindex.info heads each block.
    return name == "wl" && header.headings.size() == 2 ? find_unit("um", Measure::length)
                                                       : std::nullopt;
  }

  /// Of the file's first column.
  std::optional<Unit> unit;
};

/// SOPRA's rows are DATA1*number*nanometres*n*k*, one after the other.
std::optional<Header> sopra_header(std::string_view text) {
  const std::size_t first = text.find("\nDATA1*");
  if (first == std::string::npos)
    return {};
  const std::size_t end = text.find('\n', text.rfind("\nDATA1*") + 1);
  return Header{'*',
                {"", "", "wavelength (nm)", "n", "k"},
                1 + std::size_t(std::ranges::count(text.substr(0, first), '\n')),
                text.substr(0, end).substr(first + 1)};
}

/// Woollam's tables start with three lines: a comment, the unit, and `nk` or `e1e2`.
std::optional<Header> woollam_header(std::string_view text) {
  take_line(text);
  const std::string unit = plain(take_line(text)), kind = fold(take_line(text));
  if (kind != "nk" && kind != "e1e2")
    return {};
  return Header{' ',
                {message("wavelength (", unit, ")"), kind == "nk" ? "n" : "eps1",
                 kind == "nk" ? "k" : "eps2"},
                3,
                text};
}

} // namespace

OpticalData read_optical_table(std::string_view text, const std::string &file) {
  std::optional<Header> header = sopra_header(text);
  if (!header)
    header = woollam_header(text);
  if (!header)
    header = Header::find(text, all_columns);
  if (header->headings.empty())
    throw InputError(
        file + ":1: " +
        (trim(text).empty() ? "the file is empty" : "no header says what the columns are") +
        "; start the table with a line such as 'wavelength (nm),n,k' or 'energy (eV),eps1,eps2'");
  TableReader reader(file);
  while (header) {
    std::optional<Header> next = split_off_block(*header);
    reader.read_block(*header);
    header = std::move(next);
  }
  return std::move(reader.data);
}

} // namespace layerwave::io
