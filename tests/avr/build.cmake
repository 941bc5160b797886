pkg_check_modules(simavr REQUIRED IMPORTED_TARGET simavr)
set(avr ${CMAKE_CURRENT_LIST_DIR})
add_library(mega STATIC ${avr}/mega.c ${avr}/buses.c ${avr}/timers.c)
target_link_libraries(mega PUBLIC fixtures PkgConfig::simavr elf)
target_compile_definitions(mega PUBLIC FIRMWARE_ELF="${firmware}.elf")
add_dependencies(mega firmware)

add_executable(test_firmware ${avr}/bench.c ${avr}/firmware.c ${avr}/speed.c)
target_link_libraries(test_firmware mega recipes PkgConfig::criterion)
criterion_suite(firmware)

add_executable(firmware_rig ${avr}/rig.c)
target_link_libraries(firmware_rig mega rig_library)
