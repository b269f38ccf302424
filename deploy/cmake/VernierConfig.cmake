# Gives Vernier::vernier, the sums and estimators, and Vernier::client, which talks to the daemon.
include(${CMAKE_CURRENT_LIST_DIR}/VernierDependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/VernierTargets.cmake)
