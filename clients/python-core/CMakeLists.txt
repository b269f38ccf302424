find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# Without pybind11's own link-time optimization, which is slow and gains nothing here.
pybind11_add_module(vernier_core NO_EXTRAS module.cpp settings.cpp updates.cpp)
target_link_libraries(vernier_core PRIVATE vernier_internal Threads::Threads)
target_link_options(vernier_core PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(vernier_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python)
