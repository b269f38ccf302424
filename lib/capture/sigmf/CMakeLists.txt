target_sources(vernier PRIVATE metadata.cpp recording.cpp segments.cpp sigmf.cpp spatial.cpp)
