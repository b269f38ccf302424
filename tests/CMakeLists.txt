add_library(vernier_test_support STATIC support/bound.cpp support/scenes.cpp)
target_include_directories(vernier_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(vernier_test_support PUBLIC vernier_internal Eigen3::Eigen)
