#include "text/table_reader.h"
#include "text/text.h"

#include <cmath>
#include <cstdint>
#include <cstdlib>

// Any text must give finite numbers or an InputError.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace layerwave;
  try {
    const auto table = io::Table::parse(
        io::decode({data, data + size}), "table.csv",
        {{"x", io::Measure::length}, {"y"}, {"charge", {}, true}, {"dipole", {}, true, true}},
        1e-6);
    for (std::size_t i = 0; i < table.n_rows(); ++i)
      for (int j = 0; j < (table.has_optional_columns() ? 6 : 4); ++j)
        if (!std::isfinite(table.row(i)[j]))
          std::abort();
  } catch (const InputError &) {
  }
  return 0;
}
