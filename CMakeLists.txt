cmake_minimum_required(VERSION 3.25)
project(rpdevs VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Simulator for hybrid physical systems")

option(RPDEVS_TOOLS "Build and install the rpdevs command" ${PROJECT_IS_TOP_LEVEL})
option(RPDEVS_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(RPDEVS_WERROR "Treat warnings as errors" OFF)
option(RPDEVS_FUZZ "Build libFuzzer programs for the readers; needs clang" OFF)
option(RPDEVS_UNITY "Compile each folder as one file, which halves the time of a full build" ON)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

add_compile_options(-Wall -Wextra -Wconversion -Wno-missing-field-initializers -fno-math-errno
                    -fopenmp-simd)
# A loop that is marked for SIMD may stay scalar, as it does under sanitizers.
add_compile_options($<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
if(RPDEVS_WERROR)
  add_compile_options(-Werror)
endif()

if(RPDEVS_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

include(GNUInstallDirs)
include(tools/cmake/unity.cmake)

find_package(Boost 1.74 REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(tsl-robin-map REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

# Static, as each shared library slows the start.
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)
set(static_libraries)
foreach(name asmjit klu amd colamd btf suitesparseconfig)
  find_library(${name}_LIBRARY NAMES lib${name}.a ${name} REQUIRED)
  list(APPEND static_libraries ${${name}_LIBRARY})
endforeach()

# Headers are included as "rpdevs/<folder>/...", in this tree as after installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include/rpdevs)
foreach(folder qss engine atomics models tools tests)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/include/rpdevs/${folder}
       SYMBOLIC)
endforeach()

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS qss/*.cpp engine/*.cpp atomics/*.cpp models/*.cpp)
list(FILTER library_sources EXCLUDE REGEX "/models/examples/")
add_library(rpdevs STATIC ${library_sources})
add_library(rpdevs::rpdevs ALIAS rpdevs)
target_compile_features(rpdevs PUBLIC cxx_std_20)
target_include_directories(rpdevs PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
                                         $<INSTALL_INTERFACE:include>)
target_link_libraries(rpdevs PUBLIC Boost::headers fmt::fmt
                             PRIVATE $<BUILD_INTERFACE:spdlog::spdlog_header_only>
                                     $<BUILD_INTERFACE:tsl::robin_map>
                                     $<BUILD_INTERFACE:Eigen3::Eigen> ${static_libraries} ${CMAKE_DL_LIBS})
target_compile_definitions(rpdevs PRIVATE ASMJIT_STATIC)
target_include_directories(rpdevs SYSTEM PRIVATE ${KLU_INCLUDE_DIR})

if(RPDEVS_TOOLS)
  add_subdirectory(tools)
endif()
if(RPDEVS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(RPDEVS_UNITY)
  rpdevs_compile_folders_whole(${PROJECT_SOURCE_DIR})
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(tools/cmake/install.cmake)
endif()
