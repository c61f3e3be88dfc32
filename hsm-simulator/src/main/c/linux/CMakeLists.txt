find_path(SODIUM_INCLUDE sodium.h)
find_library(SODIUM_LIBRARY sodium)
if(NOT SODIUM_INCLUDE OR NOT SODIUM_LIBRARY)
  message(FATAL_ERROR "libsodium is missing: apt-get install libsodium-dev")
endif()

add_compile_options(${WARNINGS} -O2)
lattice_add_library(lattice-full ${ALL_OPTIONS})

add_library(host STATIC host.c ../common/crypto.c ../common/nor.c)
target_compile_definitions(host PUBLIC _GNU_SOURCE)
target_include_directories(host PUBLIC ../common ${SODIUM_INCLUDE})
target_link_libraries(host PUBLIC lattice-full ${SODIUM_LIBRARY})

add_executable(lattice-chip chip.c uart.c)
add_executable(lattice-factory factory.c hex.c)
target_link_libraries(lattice-chip host)
target_link_libraries(lattice-factory host)
