set(strict -Wall -Wextra -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wshadow -Werror)
if(LEDSTATION_FUZZ)
  set(strict -w) # they are gcc's to judge
endif()

# folder(NAME LIBRARY...): the C files under NAME/ as a library that may call those listed.
function(folder name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.c)
  list(FILTER sources EXCLUDE REGEX "/fixtures/firmware/|/station/main\\.c$")
  add_library(${name} STATIC ${sources})
  target_compile_options(${name} PRIVATE ${strict})
  target_link_libraries(${name} PUBLIC ${ARGN})
endfunction()

# embed(LIBRARY SYMBOL FOLDER): the files in FOLDER as `const struct embedded SYMBOL[]`, by name.
function(embed library symbol folder)
  file(GLOB files CONFIGURE_DEPENDS ${folder}/*)
  set(source "#include \"base/embedded.h\"\n")
  foreach(file IN LISTS files)
    get_filename_component(name ${file} NAME)
    string(MAKE_C_IDENTIFIER ${symbol}_${name} id)
    string(APPEND source "extern const char ${id}[];\n"
      "__asm__(\".pushsection .rodata\\n${id}: .incbin \\\"${file}\\\"\\n.byte 0\\n.popsection\");\n")
    string(APPEND rows "{\"${name}\", ${id}},\n")
  endforeach()
  set(output ${PROJECT_BINARY_DIR}/embedded/${symbol}.c)
  file(GENERATE OUTPUT ${output}
    CONTENT "${source}const struct embedded ${symbol}[] = {\n${rows}{0}};\n")
  set_source_files_properties(${output} PROPERTIES OBJECT_DEPENDS "${files}")
  target_sources(${library} PRIVATE ${output})
endfunction()
