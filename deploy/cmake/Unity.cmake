# Compiles a target's sources in a few large units: one for each pattern, of the files that match
# it and no earlier one. Most of a small file's time goes to parsing Eigen, Asio or the standard
# library and to instantiating the same templates, which a unit does once.
function(vernier_unite target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${VERNIER_UNITY} UNITY_BUILD_MODE GROUP)
  # GCC takes an included source for a header, in which a type of an unnamed namespace is suspect.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(left ${target} SOURCES)
  set(unit 0)
  foreach(pattern IN LISTS ARGN)
    math(EXPR unit "${unit} + 1")
    set(matching ${left})
    list(FILTER matching INCLUDE REGEX ${pattern})
    list(FILTER left EXCLUDE REGEX ${pattern})
    set_source_files_properties(${matching} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
endfunction()
