# Built on request: cmake --build build --target bench
add_executable(yardstick EXCLUDE_FROM_ALL yardstick.cpp)
# Compiled as it was when the peers were measured beside it.
target_compile_options(yardstick PRIVATE -O3 -fmath-errno -Wno-conversion)

add_executable(rpdevs-bench EXCLUDE_FROM_ALL main.cpp measure.cpp classic.cpp bare_engine.cpp)
target_link_libraries(rpdevs-bench PRIVATE rpdevs_tools)
target_compile_definitions(rpdevs-bench PRIVATE RPDEVS_BUILD_FOLDER="${PROJECT_BINARY_DIR}"
                                                RPDEVS_SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")
add_dependencies(rpdevs-bench yardstick rpdevs_command)
set_target_properties(yardstick rpdevs-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_custom_target(bench COMMAND rpdevs-bench USES_TERMINAL)
