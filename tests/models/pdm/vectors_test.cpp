// Each vector block of PowerDEVS, against what its description says.
#include "rpdevs/tests/models/pdm/sketch.hpp"

using namespace sketch;
using doctest::Contains;

namespace {

struct Vectors : Diagram {
  Pin element(Pin vector, int index) {
    return add("vector/vec2scalar", {std::to_string(index)}, {vector});
  }
  Pin as_element(Pin scalar, int index) {
    return add("vector/scalar2vec", {std::to_string(index)}, {scalar});
  }
  /// The time, multiplied by 1, 2 and 3.
  Pin ramps() { return sum({as_element(clock(), -1)}, {"[1 2 3]"}, "3"); }

  void check_elements(Pin vector, double time, const Numbers& wanted) {
    std::vector<Pin> elements;
    elements.reserve(wanted.size());
    for (int k = 0; k < std::ssize(wanted); ++k) elements.push_back(element(vector, k));
    check_close(values(elements, {time}), wanted, 1e-7);
  }
};

}  // namespace

TEST_CASE_FIXTURE(Vectors, "vector blocks are copies of the scalar ones") {
  const Pin u = ramps();
  SUBCASE("Vector WSum repeats the last of too few gains") {
    check_elements(sum({u, u}, {"[1;2]", "10"}, "3"), 1, {11, 24, 36, 0});
  }
  SUBCASE("Vector QSS_Int resets the indexed element") {
    check_elements(add("vector/qss_integrator_vec", {"QSS3", "1e-6", "0", "[5 6 7]", "3"},
                       {u, as_element(sequence("1", "0"), 1)}),
                   2, {7, 3, 13});
  }
  SUBCASE("Vector Multiplier") {
    check_elements(add("vector/qss_multiplier_vec", {"%Inputs", "2"}, {u, u}), 2, {4, 16, 0});
  }
  SUBCASE("Vector 2Pow") { check_elements(add("vector/vector_pow2", {"3"}, {u}), 1, {1, 4, 9}); }
  SUBCASE("Vector Saturation") {
    check_elements(add("vector/vector_sat", {"1.5", "[9 9 2.5]", "3"}, {u}), 1, {1.5, 2, 2.5});
  }
  SUBCASE("Vector Hysteresis") {
    check_elements(add("vector/hyst_vec", {"0", "1.5", "-1", "[4 5 6]", "3"}, {u}), 1, {-1, 5, 6});
  }
  SUBCASE("Vector CrossDet") {
    check_close(events(add("vector/vector_cross_det", {"6", "[7 8 9]", "3"}, {u}), 9),
                {2, 9, 3, 8, 6, 7});
  }
  SUBCASE("Vector Sample") {
    check_elements(add("vector/vector_sample", {"[1 2 5]", "0", "3"}, {u}), 3.5, {3, 4, 0});
  }
  SUBCASE("Vector Triggered Sampler") {
    check_elements(add("vector/vector_commsampler", {"3"}, {u, as_element(sequence("2", "0"), 2)}),
                   3, {0, 0, 6});
  }
  SUBCASE("Vector Unit_Delay") {
    check_elements(add("vector/vector_unitdelay", {"9", "[1 1 4]", "3"}, {u}), 3.5, {2, 4, 9});
  }
}

TEST_CASE_FIXTURE(Vectors, "Vector NRGen has independent streams unless it is given one seed") {
  const auto first_two = [&](const Texts& parameters) {
    const Pin noise = add("vector/normal_gen_vec", parameters);
    return values({element(noise, 0), element(noise, 1), element(noise, 2)}, {1});
  };
  const Numbers seeded = first_two({"0", "1", "1", "42", "2"});
  CHECK(seeded[0] == seeded[1]);
  for (const Numbers& apart :
       {first_two({"0", "1", "1", "", "2"}), first_two({"0", "1", "1", "2"})}) {
    CHECK(apart[0] != apart[1]);
    CHECK(apart[1] != 0);
    CHECK(apart[2] == 0);
  }
}

TEST_CASE_FIXTURE(Vectors, "index blocks route") {
  const Pin u = ramps();
  const Pin all = as_element(constant("7"), -1);
  SUBCASE("Scalar_to Vector and Vector_to Scalar") {
    check_elements(as_element(constant("7"), 1), 1, {0, 7, 0});
    check_elements(all, 1, {7, 7, 7});
  }
  SUBCASE("Index Shift") {
    check_elements(add("vector/index_shift", {"1"}, {u}), 1, {0, 1, 2, 3});
    check_elements(add("vector/index_shift", {"-2"}, {u}), 1, {3, 0, 0});
    check_elements(add("vector/index_shift", {"2"}, {all}), 1, {0, 0, 7});
  }
  SUBCASE("Index Shift with two outputs") {
    const Pin up = add("vector/index_shift_d", {"1", "3"}, {u});
    check_elements(up, 1, {0, 1, 2, 0});
    check_elements({up.block, 1}, 1, {3, 0, 0});
    check_elements({add("vector/index_shift_d", {"-2", "3"}, {u}).block, 1}, 1, {0, 1, 2});
  }
  SUBCASE("Index Selector") {
    check_elements(add("vector/index_selector", {"1", "1"}, {u}), 1, {0, 2, 0});
    check_elements(add("vector/index_selector", {"1", "1"}, {all}), 1, {7, 7, 7});
  }
  SUBCASE("Index Mapper") {
    check_elements(add("vector/index_mapper", {"[0 1 1;0 0 0;1 0 0]", "3"}, {u}), 1, {3, 1, 1});
    check_elements(add("vector/index_mapper", {"[1 0;0 1]", "2"}, {all}), 1, {0, 0});
  }
  SUBCASE("Vector Sum") {
    check_close(values({add("vector/vector_sum", {"2", "2"}, {u}),
                        add("vector/vector_sum", {"1", "10000"}, {all})},
                       {1}),
                {6, 70000});
  }
  SUBCASE("Matrix Gain") {
    check_elements(add("vector/matrix_gain", {"[1 10 100; 0 -1 0]"}, {u}), 1, {321, -2, 0});
  }
}

TEST_CASE_FIXTURE(Vectors, "wrong vector wiring is named") {
  SUBCASE("a scalar on a vector input") {
    add("vector/vector_pow2", {"3"}, {clock()});
    CHECK_THROWS_WITH(read(), Contains("put a 'Scalar_to Vector' block"));
  }
  SUBCASE("an endless loop of shifts") {
    const Pin shift = add("vector/index_shift", {"-1"}, {unwired});
    wire(shift, shift);
    add("vector/vector_pow2", {"3"}, {shift});
    CHECK_THROWS_WITH(read(), Contains("has no end"));
  }
  SUBCASE("a sum of too many terms, even if they count for nothing") {
    add("vector/vector_sum", {"0", "1e9"});
    CHECK_THROWS_WITH(read(), Contains("beyond the limit of 5000000 connections"));
  }
  SUBCASE("a size beyond the limit") {
    add("vector/vector_pow2", {"1e8"});
    CHECK_THROWS_WITH(read(), Contains("beyond the limit of 1000000"));
  }
}
