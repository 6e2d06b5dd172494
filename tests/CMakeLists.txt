find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
pkg_check_modules(tins REQUIRED IMPORTED_TARGET libtins)
include(GoogleTest)

file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/harness.cc fuzz/*_target.cc fuzz/*_targets.cc)
add_library(meander_fuzz_targets STATIC ${fuzz_sources})
target_include_directories(meander_fuzz_targets PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(meander_fuzz_targets PUBLIC meander_emu meander_fit fmt::fmt)
add_library(meander_fuzz_entry OBJECT fuzz/entry.cc)
target_link_libraries(meander_fuzz_entry PUBLIC meander_fuzz_targets)
if(MEANDER_FUZZ)
  add_executable(meander_fuzzer)
  target_link_libraries(meander_fuzzer PRIVATE meander_fuzz_entry -fsanitize=fuzzer)
endif()

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cc support/*.cc)
add_executable(meander_tests ${test_sources})
target_include_directories(meander_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(meander_tests PRIVATE MEANDER_PROGRAM="$<TARGET_FILE:meander>"
                                                 MEANDER_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
if(MPI_FOUND)
  target_compile_definitions(meander_tests PRIVATE MEANDER_WITH_MPI)
endif()
# Optimising the tests themselves doubles the time to build them and saves none.
target_compile_options(meander_tests PRIVATE -O0)
target_link_libraries(meander_tests PRIVATE meander_fuzz_targets meander_library meander_meso meander_sweep GTest::gmock_main rapidcheck
                                            PkgConfig::tins nlohmann_json::nlohmann_json fmt::fmt)
set_target_properties(meander_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 10)
add_dependencies(meander_tests meander)
gtest_discover_tests(meander_tests NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                     PROPERTIES TIMEOUT 300 ENVIRONMENT RC_PARAMS=seed=1)
