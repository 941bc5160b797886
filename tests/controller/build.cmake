# The core on fake hardware, whose hal_ functions cannot share a program with the simulator's.
file(GLOB controller_tests CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c)
add_executable(test_controller ${controller_tests})
target_link_libraries(test_controller fixtures PkgConfig::criterion)
criterion_suite(controller)
