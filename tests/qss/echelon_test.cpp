#include "rpdevs/qss/equations/echelon.hpp"

#include <doctest/doctest.h>

using namespace rpdevs;

namespace {

Echelon::Row row_of(std::initializer_list<double> values) {
  Echelon::Row row;
  for (const double value : values)
    row.push_back({static_cast<std::uint32_t>(row.size()), Residue(value)});
  return row;
}

}  // namespace

TEST_CASE("rank is exact, however small the difference between two rows") {
  const std::vector equal{row_of({0.5, 3}), row_of({-1, -6})};
  CHECK(Echelon(equal, 2).dependent_rows() == std::vector<std::uint32_t>{1});
  const std::vector close{row_of({0.5, 3}), row_of({-1, -6 + 0x1p-50})};
  CHECK(Echelon(close, 2).dependent_rows().empty());
}

TEST_CASE("only the rows and the unknowns of a floating part are singled out") {
  const std::vector rows{row_of({1, -1, 0}), row_of({0, 0, 2}), row_of({-1, 1, 0})};
  CHECK(redundant_rows(rows, 3) == std::vector{true, false, true});
  CHECK(Echelon(rows, 3).undetermined() == std::vector{true, true, false});
}

TEST_CASE("rows are matched with columns where a greedy choice fails") {
  const std::vector<std::vector<std::uint32_t>> rows{{0, 1}, {1, 2}, {0}};
  CHECK(match_columns(rows) == std::vector<std::uint32_t>{1, 2, 0});
}
