cmake_minimum_required(VERSION 3.25)
project(echo_example CXX)

# With -DMEANDER_GIT_URL=..., Meander is fetched and built. Without it, it must be installed.
if(MEANDER_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(meander GIT_REPOSITORY ${MEANDER_GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(meander)
elseif(NOT TARGET meander::meander)
  find_package(meander REQUIRED)
endif()

add_executable(echo_example main.cc)
target_link_libraries(echo_example PRIVATE meander::meander)
add_test(NAME Library.TheExampleRuns COMMAND echo_example)
