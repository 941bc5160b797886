pkg_check_modules(criterion REQUIRED IMPORTED_TARGET criterion)

# Without these, Criterion lets a leak or undefined behaviour exit 0.
set(test_environment
  ASAN_OPTIONS=verify_asan_link_order=0:abort_on_error=1
  UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1
  PYTHONDONTWRITEBYTECODE=1
  LEDSTATION_BUILD=${PROJECT_BINARY_DIR})
add_compile_definitions(SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# One Criterion program for each folder of the source.
file(GLOB support CONFIGURE_DEPENDS support/*.c)
if(support)
  add_library(test_support STATIC ${support})
  target_link_libraries(test_support station PkgConfig::criterion)
endif()
foreach(folder base db drivers fixtures recipes reports station)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
  if(sources)
    add_executable(test_${folder} ${sources})
    target_link_libraries(test_${folder}
      $<TARGET_NAME_IF_EXISTS:test_support> ${folder} PkgConfig::criterion)
    add_test(NAME ${folder} COMMAND test_${folder} --jobs 2)
    set_tests_properties(${folder} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 1200)
  endif()
endforeach()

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
  add_test(NAME ${name} COMMAND /usr/bin/python3 -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 1800)
endforeach()
