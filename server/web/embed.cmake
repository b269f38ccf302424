# Writes OUTPUT, a C++ file that holds every file in the folder PAGE, and uPlot from the folder UPLOT.
cmake_minimum_required(VERSION 3.25)

set(type.css text/css)
set(type.html text/html)
set(type.js text/javascript)
set(type.svg image/svg+xml)
set(type.txt text/plain)

function(embed path file)
  cmake_path(GET path EXTENSION LAST_ONLY extension)
  if(NOT DEFINED type${extension})
    message(FATAL_ERROR "${file} has no known content type. Add its extension to embed.cmake.")
  endif()
  file(READ ${file} body)
  string(APPEND entries
    "    {\"/${path}\", {\"${type${extension}}; charset=utf-8\", R\"embedded(${body})embedded\"sv}},\n")
  set(entries "${entries}" PARENT_SCOPE)
endfunction()

file(GLOB_RECURSE paths RELATIVE ${PAGE} ${PAGE}/*)
# Editors and file managers leave hidden files and backups behind.
list(FILTER paths EXCLUDE REGEX "(^|/)[.#]|~$")
foreach(path IN LISTS paths)
  embed(${path} ${PAGE}/${path})
endforeach()
embed(vendor/uplot.js ${UPLOT}/dist/uPlot.esm.js)
embed(vendor/uplot.css ${UPLOT}/dist/uPlot.min.css)
embed(vendor/uplot-license.txt ${UPLOT}/LICENSE)

file(READ ${CMAKE_CURRENT_LIST_DIR}/assets.cpp.in template)
string(REPLACE "@entries@" "${entries}" source "${template}")
file(WRITE ${OUTPUT} "${source}")
