set(VERNIER_UPLOT_DIR "" CACHE PATH "An unpacked uplot package, for a build without npm or a network")

if(VERNIER_UPLOT_DIR)
  set(uplot ${VERNIER_UPLOT_DIR})
  if(NOT EXISTS ${uplot}/dist/uPlot.esm.js)
    message(FATAL_ERROR "VERNIER_UPLOT_DIR is ${uplot}, which has no dist/uPlot.esm.js. "
      "Point it at the unpacked npm package uplot, of the version in server/web/package.json.")
  endif()
else()
  find_program(NPM npm)
  if(NOT NPM)
    message(FATAL_ERROR "The dashboard needs uPlot, and there is no npm to fetch it. Install npm, "
      "or unpack the package named in server/web/package.json and give -DVERNIER_UPLOT_DIR=FOLDER.")
  endif()
  set(uplot ${CMAKE_CURRENT_BINARY_DIR}/node_modules/uplot)
  set(manifests ${CMAKE_CURRENT_SOURCE_DIR}/package.json ${CMAKE_CURRENT_SOURCE_DIR}/package-lock.json)
  add_custom_command(OUTPUT ${uplot}/dist/uPlot.esm.js
    COMMAND ${CMAKE_COMMAND} -E copy ${manifests} .
    COMMAND ${NPM} ci --ignore-scripts --no-audit --no-fund --loglevel=error
    COMMAND ${CMAKE_COMMAND} -E touch_nocreate ${uplot}/dist/uPlot.esm.js
    DEPENDS ${manifests}
    COMMENT "Fetching uPlot (with no network, set VERNIER_UPLOT_DIR)"
    VERBATIM)
endif()

file(GLOB_RECURSE page CONFIGURE_DEPENDS page/*)
add_custom_command(OUTPUT assets.cpp
  COMMAND ${CMAKE_COMMAND} -DPAGE=${CMAKE_CURRENT_SOURCE_DIR}/page -DUPLOT=${uplot}
    -DOUTPUT=assets.cpp -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS ${page} ${uplot}/dist/uPlot.esm.js assets.cpp.in embed.cmake
  COMMENT "Embedding the dashboard"
  VERBATIM)

add_library(vernier_web STATIC ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
target_include_directories(vernier_web PUBLIC ${PROJECT_SOURCE_DIR})
