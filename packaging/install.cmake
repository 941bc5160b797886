# What `cmake --install` and the .deb bring.
include(GNUInstallDirs)
set(data ${CMAKE_INSTALL_DATADIR}/ledstation)

# made(FILE COMMAND...): what the command prints, as FILE in the build folder.
function(made file)
  set(output ${PROJECT_BINARY_DIR}/${file})
  get_filename_component(folder ${output} DIRECTORY)
  file(MAKE_DIRECTORY ${folder})
  list(GET ARGN 0 program)
  add_custom_command(OUTPUT ${output} COMMAND ${ARGN} > ${output} DEPENDS ${program} ${templates})
  string(MAKE_C_IDENTIFIER ${file} target)
  add_custom_target(${target} ALL DEPENDS ${output})
endfunction()

add_executable(describe_commands packaging/describe_commands.c)
target_compile_options(describe_commands PRIVATE ${strict})
target_link_libraries(describe_commands station)
if(LEDSTATION_TESTS OR LEDSTATION_FUZZ)
  return() # a program with sanitizers is not for installing
endif()

set(templates ${CMAKE_CURRENT_LIST_DIR}/ledstation.1.in ${CMAKE_CURRENT_LIST_DIR}/completion.bash)
made(ledstation.1 describe_commands ${CMAKE_CURRENT_LIST_DIR}/ledstation.1.in)
made(completion.bash describe_commands ${CMAKE_CURRENT_LIST_DIR}/completion.bash)
made(schemas/recipe.schema.json ledstation schema recipe)
made(schemas/station.schema.json ledstation schema station)

install(TARGETS ledstation)
install(DIRECTORY recipes/boards/ DESTINATION ${data}/recipes)
install(DIRECTORY loader DESTINATION ${data})
install(DIRECTORY station/language/catalogues/ DESTINATION ${data}/languages)
install(DIRECTORY ${PROJECT_BINARY_DIR}/schemas DESTINATION ${data})
if(TARGET firmware)
  install(FILES ${firmware}.hex DESTINATION ${data}/firmware)
endif()
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN *.sh EXCLUDE)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${PROJECT_BINARY_DIR}/ledstation.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/completion.bash RENAME ledstation
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES packaging/60-ledstation.rules DESTINATION lib/udev/rules.d)
install(FILES packaging/ledstation.service DESTINATION lib/systemd/system)
install(FILES packaging/sysusers.conf RENAME ledstation.conf DESTINATION lib/sysusers.d)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The ledstation project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "production test and calibration station for LED boards")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Tests and trims assembled LED driver boards with a bench meter and a fixture
controller, keeps every result in SQLite, and reports on yield and capability.
A built-in simulator runs any recipe with no hardware.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS tzdata) # for --timezone
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "avrdude, bash-completion, fonts-noto-cjk, sqlite3")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/*)
include(CPack)
