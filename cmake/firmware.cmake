# The Mega 2560's image, firmware/ledstation-mega2560.{elf,hex}, if gcc-avr is installed.
find_program(AVR_GCC avr-gcc)
find_program(AVR_OBJCOPY avr-objcopy)
if(NOT AVR_GCC OR NOT AVR_OBJCOPY)
  message(WARNING "The firmware is not built: install gcc-avr and avr-libc")
  return()
endif()

file(GLOB firmware_sources CONFIGURE_DEPENDS fixtures/controller/*.c fixtures/firmware/*.c)
file(GLOB firmware_headers CONFIGURE_DEPENDS fixtures/controller/*.h fixtures/firmware/*.h)
set(firmware ${PROJECT_BINARY_DIR}/firmware/ledstation-mega2560)
add_custom_command(OUTPUT ${firmware}.elf ${firmware}.hex
  COMMAND ${AVR_GCC} -mmcu=atmega2560 -std=c11 -O2 -flto -mrelax -fshort-enums ${strict}
    -I${PROJECT_SOURCE_DIR} -DLEDSTATION_VERSION="${PROJECT_VERSION}"
    ${firmware_sources} -o ${firmware}.elf
  COMMAND ${AVR_OBJCOPY} -O ihex -j .text -j .data ${firmware}.elf ${firmware}.hex
  DEPENDS ${firmware_sources} ${firmware_headers}
  COMMENT "Building the firmware"
  VERBATIM)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/firmware)
add_custom_target(firmware ALL DEPENDS ${firmware}.elf ${firmware}.hex)
