include(../common/crypto.cmake)

set(STACK_BYTES 5120 CACHE INTERNAL "")
set(CODE -Os -g -flto -ffunction-sections -fdata-sections)

add_library(nrf51 INTERFACE)
target_compile_options(nrf51 INTERFACE ${CODE} ${WARNINGS})
target_link_options(nrf51 INTERFACE ${CODE} -flto-partition=one -fcallgraph-info=su -nostartfiles
  -L${CMAKE_CURRENT_SOURCE_DIR} LINKER:--gc-sections,--defsym=STACK_BYTES=${STACK_BYTES})
target_include_directories(nrf51 INTERFACE .)

lattice_add_library(library)
lattice_add_crypto(crypto)
target_link_libraries(library nrf51)
target_link_libraries(crypto PRIVATE nrf51)

function(add_program name script)
  set(port ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  add_executable(${name} ${ARGN} ${port}/board.c ${port}/startup.c)
  set_target_properties(${name} PROPERTIES SUFFIX .elf RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}
    LINK_DEPENDS "${script};${port}/sections.ld")
  target_link_libraries(${name} library)
  target_link_options(${name} PRIVATE -T${script})
  add_custom_command(TARGET ${name} POST_BUILD WORKING_DIRECTORY ${CMAKE_BINARY_DIR} VERBATIM
    COMMAND ${CMAKE_OBJCOPY} -O binary ${name}.elf ${name}.bin)
endfunction()

add_program(bootloader ${CMAKE_CURRENT_SOURCE_DIR}/bootloader.ld bootloader.c)
target_link_libraries(bootloader crypto)
add_custom_command(TARGET bootloader POST_BUILD WORKING_DIRECTORY ${CMAKE_BINARY_DIR} VERBATIM
  COMMAND sh ${PROJECT_SOURCE_DIR}/common/check-size.sh bootloader 42 16 ${STACK_BYTES})

foreach(version 1.0.0 1.1.0)
  add_program(app-${version} ${CMAKE_CURRENT_SOURCE_DIR}/app.ld app.c)
  target_compile_definitions(app-${version} PRIVATE VERSION="${version}")
endforeach()
add_custom_command(TARGET app-1.1.0 POST_BUILD WORKING_DIRECTORY ${CMAKE_BINARY_DIR} VERBATIM
  COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/room-left.sh app-1.1.0.elf 80 4)
