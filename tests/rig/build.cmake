pkg_check_modules(umockdev REQUIRED IMPORTED_TARGET GLOBAL umockdev-1.0 gobject-2.0)

# Link this, and call rig_main, to serve the bench with another controller.
add_library(rig_library STATIC
  rig/lan.c rig/rig.c rig/supplies.c rig/testbed.c rig/tty.c rig/usb_meter.c rig/usbfs.c)
target_link_libraries(rig_library PUBLIC recipes PkgConfig::umockdev)

add_executable(bench_rig rig/main.c)
target_link_libraries(bench_rig rig_library)

add_executable(meter_talk rig/meter_talk.c)
target_link_libraries(meter_talk drivers)
