pkg_check_modules(criterion REQUIRED IMPORTED_TARGET criterion)

# Without these, Criterion lets a leak or undefined behaviour exit 0.
set(test_environment
  ASAN_OPTIONS=verify_asan_link_order=0:abort_on_error=1
  UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1
  PYTHONDONTWRITEBYTECODE=1
  LEDSTATION_BUILD=${PROJECT_BINARY_DIR})
add_compile_definitions(SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# Each suite writes a JUnit report here, from which summary.py counts its tests.
set(reports ${PROJECT_BINARY_DIR}/reports)
file(MAKE_DIRECTORY ${reports})

# suite(NAME COMMAND...): what ctest runs as one test.
function(suite name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 1800)
endfunction()

# criterion_suite(NAME): the program test_NAME.
function(criterion_suite name)
  suite(${name} test_${name} --jobs 2 --xml=${reports}/${name}.xml)
endfunction()

# One Criterion program for each folder of the source.
file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_link_libraries(test_support station PkgConfig::criterion)
foreach(folder base db drivers fixtures recipes reports station)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER sources EXCLUDE REGEX "/station/interruptions\\.c$")
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} test_support ${folder} PkgConfig::criterion)
  criterion_suite(${folder})
endforeach()

# These test thousands of boards, so they are apart from the station's quick tests.
add_executable(test_interruptions station/interruptions.c station/dry_bench.c)
target_link_libraries(test_interruptions station PkgConfig::criterion)
criterion_suite(interruptions)

# The rigs and benchmarks that need programs of their own.
file(GLOB extras CONFIGURE_DEPENDS */build.cmake)
foreach(extra IN LISTS extras)
  include(${extra})
endforeach()

# Debian's Python, because it alone sees Debian's modules.
file(GLOB scripts CONFIGURE_DEPENDS e2e/test_*.py)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE test_ e2e_ name ${name})
  suite(${name} /usr/bin/python3 -m pytest -q -p no:cacheprovider
    --junitxml=${reports}/${name}.xml ${script})
endforeach()

# `./dev quick` runs these. Together they must take under a minute on two cores.
set_tests_properties(
  base controller db drivers firmware fixtures recipes reports station
  e2e_calibration e2e_circuit e2e_debug e2e_extends e2e_http e2e_install e2e_language e2e_reports
  e2e_trim_image
  PROPERTIES LABELS quick)
