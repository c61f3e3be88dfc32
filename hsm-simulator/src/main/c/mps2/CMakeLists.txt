include(../common/crypto.cmake)

set(STACK_BYTES 7168)
set(CODE -Os -g -flto -ffunction-sections -fdata-sections)
add_compile_options(${CODE})
add_link_options(${CODE} -flto-partition=one -fcallgraph-info=su -nostartfiles
  -T${CMAKE_CURRENT_SOURCE_DIR}/image.ld LINKER:--gc-sections,--defsym=STACK_BYTES=${STACK_BYTES})

# A bootloader stays at address 0. Firmware finds its data through r9, and so runs from either slot.
set(MOVABLE -fPIE -msingle-pic-base -mpic-register=r9 -mno-pic-data-is-text-relative)
add_library(fixed INTERFACE)
add_library(movable INTERFACE)
target_compile_options(movable INTERFACE ${MOVABLE})
target_link_options(movable INTERFACE ${MOVABLE} -pie LINKER:--no-dynamic-linker,-z,text)

add_compile_options(${WARNINGS})
foreach(place fixed movable)
  lattice_add_crypto(crypto-${place})
  target_link_libraries(crypto-${place} PUBLIC ${place})
endforeach()
lattice_add_library(plain-fixed)
lattice_add_library(full-fixed ${ALL_OPTIONS})
lattice_add_library(full-movable ${ALL_OPTIONS})
target_link_libraries(full-movable movable)

# These are the budgets for each set of the library's options, in KiB of flash and of RAM.
set(plain_limits 35 16)
set(full_limits 42 28)

function(add_program name source options place)
  add_executable(${name} ${source} board.c start.c ../common/nor.c)
  set_target_properties(${name} PROPERTIES
    SUFFIX .elf LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/image.ld)
  target_link_libraries(${name} ${options}-${place} crypto-${place})
  add_custom_command(TARGET ${name} POST_BUILD WORKING_DIRECTORY ${CMAKE_BINARY_DIR} VERBATIM
    COMMAND ${CMAKE_OBJCOPY} -O binary ${name}.elf ${name}.bin
    COMMAND sh ${PROJECT_SOURCE_DIR}/common/check-size.sh ${name} ${${options}_limits} ${STACK_BYTES})
endfunction()

function(add_firmware version)
  add_program(firmware-${version} firmware.c full movable)
  target_compile_definitions(firmware-${version} PRIVATE VERSION="${version}" ${ARGN})
endfunction()

add_program(bootloader-plain bootloader.c plain fixed)
add_program(bootloader bootloader.c full fixed)

add_firmware(1.0.0)
add_firmware(1.1.0)
add_firmware(1.2.0 PRINTS_UPTIME)
add_firmware(1.3.0 PRINTS_UPTIME HANGS)
