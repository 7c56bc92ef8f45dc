# A stranger's project, which .ci/check-installation builds away from the checkout.
cmake_minimum_required(VERSION 3.25)
project(outside CXX)

if(RPDEVS_URL)
  include(FetchContent)
  FetchContent_Declare(rpdevs GIT_REPOSITORY ${RPDEVS_URL} GIT_TAG ${RPDEVS_COMMIT})
  FetchContent_MakeAvailable(rpdevs)
else()
  find_package(rpdevs 0.1 REQUIRED)
endif()

add_executable(outside main.cpp)
target_link_libraries(outside PRIVATE rpdevs::rpdevs)
