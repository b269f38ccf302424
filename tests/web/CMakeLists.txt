find_program(NODE NAMES node nodejs REQUIRED)

add_test(NAME web.install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh)
set_tests_properties(web.install PROPERTIES FIXTURES_SETUP npm_packages TIMEOUT 300)

file(GLOB web_tests CONFIGURE_DEPENDS *.test.js)
foreach(path IN LISTS web_tests)
  cmake_path(GET path STEM name)
  add_test(NAME web.${name} COMMAND ${NODE} --test ${path})
  set_tests_properties(web.${name} PROPERTIES
    TIMEOUT 900
    FIXTURES_REQUIRED npm_packages
    ENVIRONMENT VERNIER_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
endforeach()
