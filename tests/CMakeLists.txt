find_package(doctest REQUIRED)

# Test code is compiled without optimisation: the time goes into the library, not into the tests.
add_library(test_main OBJECT main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest rpdevs Eigen3::Eigen)
target_compile_options(test_main PUBLIC -O0)
target_compile_definitions(test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# One program for each folder of tests/ that holds *_test.cpp files: tests/models/rpd is models_rpd_test.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
foreach(source ${test_sources})
  cmake_path(GET source PARENT_PATH folder)
  string(REPLACE "/" "_" program ${folder}_test)
  if(NOT TARGET ${program})
    add_executable(${program})
    target_link_libraries(${program} PRIVATE test_main)
    add_test(NAME ${program} COMMAND ${program} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  endif()
  target_sources(${program} PRIVATE ${source})
endforeach()

# The example plugin links against nothing: it finds the library in the program that loads it.
add_library(queueing MODULE ${PROJECT_SOURCE_DIR}/models/examples/plugin/queueing.cpp)
target_include_directories(queueing PRIVATE ${PROJECT_BINARY_DIR}/include)
target_compile_options(queueing PRIVATE -O0)
set_target_properties(models_pdm_test PROPERTIES ENABLE_EXPORTS ON LINK_LIBRARY_OVERRIDE_rpdevs WHOLE_ARCHIVE)
target_compile_definitions(models_pdm_test PRIVATE RPDEVS_EXAMPLE_PLUGIN="$<TARGET_FILE:queueing>")
add_dependencies(models_pdm_test queueing)

target_link_libraries(tools_test PRIVATE rpdevs_tools)
target_compile_definitions(tools_test PRIVATE RPDEVS_COMMAND_FOLDER="${PROJECT_BINARY_DIR}")
add_dependencies(tools_test rpdevs_command)

add_executable(outside outside/main.cpp)
target_link_libraries(outside PRIVATE rpdevs)
add_test(NAME outside COMMAND outside)

if(RPDEVS_FUZZ)
  foreach(format rpd pdm cir csv)
    add_executable(fuzz_${format} fuzz/fuzzer.cpp)
    target_compile_definitions(fuzz_${format} PRIVATE RPDEVS_FUZZED_FORMAT="${format}")
    target_link_libraries(fuzz_${format} PRIVATE rpdevs)
    target_link_options(fuzz_${format} PRIVATE -fsanitize=fuzzer)
  endforeach()
endif()
