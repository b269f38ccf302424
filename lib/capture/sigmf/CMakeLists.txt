target_sources(vernier PRIVATE sigmf.cpp)
