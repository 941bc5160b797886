add_executable(fixture_pins spice/fixture_pins.c)
target_link_libraries(fixture_pins recipes)
