# What the libraries link to. The build and the installed package both read this file.
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Protobuf REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(VERNIER_FFTW REQUIRED IMPORTED_TARGET fftw3 fftw3f)
