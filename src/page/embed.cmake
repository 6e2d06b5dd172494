# Builds the page's styles and scripts, and Debian's dygraphs, into the program.
find_path(MEANDER_DYGRAPHS dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED
          DOC "The folder of dygraph.min.js and dygraph.min.css (Debian: libjs-dygraphs)")

function(meander_embed function)
  set(text "")
  foreach(file ${ARGN})
    file(READ ${file} content)
    string(REGEX REPLACE "(//#|/\\*#) sourceMappingURL=[^\n]*" "" content "${content}")
    string(APPEND text "${content}\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(source ${PROJECT_BINARY_DIR}/embedded/${function}.cc)
  file(WRITE ${source}.new "// NOLINTBEGIN\n#include <string_view>\nnamespace meander {\nstd::string_view ${function}() {\n"
                           "return R\"embedded(${text})embedded\";\n}\n}\n// NOLINTEND\n")
  file(COPY_FILE ${source}.new ${source} ONLY_IF_DIFFERENT)
  target_sources(meander_page PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
endfunction()

meander_embed(page_styles ${MEANDER_DYGRAPHS}/dygraph.min.css ${CMAKE_CURRENT_LIST_DIR}/page.css)
set(page_scripts format tables charts drawing sections main)
list(TRANSFORM page_scripts REPLACE ".+" "${CMAKE_CURRENT_LIST_DIR}/\\0.js")
meander_embed(page_scripts ${MEANDER_DYGRAPHS}/dygraph.min.js ${page_scripts})
