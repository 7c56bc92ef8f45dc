# find_package(rpdevs) gives the target rpdevs::rpdevs.
include(CMakeFindDependencyMacro)
find_dependency(Boost 1.74)
find_dependency(fmt)
include(${CMAKE_CURRENT_LIST_DIR}/rpdevs-targets.cmake)
