# lattice_add_crypto(NAME) makes a library of crypto.c for a microcontroller. It compiles Ed25519
# from the source of libsodium 1.0.18 or later, and SHA-2 from that of Mbed TLS if it has that.
set(LIBSODIUM_SOURCE "" CACHE PATH "libsodium's source, such as fetch-libsodium.sh unpacks")
set(MBEDTLS_SOURCE "${LIBSODIUM_SOURCE}/mbedtls" CACHE PATH "The source of Mbed TLS; it is optional")

function(lattice_add_crypto name)
  set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  set(sodium ${LIBSODIUM_SOURCE}/src/libsodium)
  if(NOT EXISTS ${sodium})
    message(FATAL_ERROR "Run sh fetch-libsodium.sh FOLDER, and give -DLIBSODIUM_SOURCE=FOLDER")
  endif()
  # verify.c is one folder deeper in versions before 1.0.19.
  file(GLOB_RECURSE verify ${sodium}/crypto_verify/verify.c)
  set(theirs ${verify}
    ${sodium}/crypto_core/ed25519/core_ed25519.c
    ${sodium}/crypto_core/ed25519/ref10/ed25519_ref10.c
    ${sodium}/crypto_sign/ed25519/ref10/open.c
    ${sodium}/crypto_sign/ed25519/ref10/sign.c
    ${sodium}/sodium/utils.c)

  add_library(${name} OBJECT ${here}/crypto.c)
  if(EXISTS ${MBEDTLS_SOURCE}/library)
    list(APPEND theirs ${MBEDTLS_SOURCE}/library/sha256.c ${MBEDTLS_SOURCE}/library/sha512.c)
    target_compile_definitions(${name} PRIVATE CRYPTO_MBEDTLS MBEDTLS_CONFIG_FILE="crypto_config.h")
    target_include_directories(${name} SYSTEM PRIVATE ${MBEDTLS_SOURCE}/include)
  else()
    list(APPEND theirs ${sodium}/crypto_hash/sha256/cp/hash_sha256_cp.c
                       ${sodium}/crypto_hash/sha512/cp/hash_sha512_cp.c)
  endif()
  target_sources(${name} PRIVATE ${theirs})
  set_source_files_properties(${theirs} PROPERTIES COMPILE_OPTIONS -w)
  target_compile_definitions(${name} PRIVATE CONFIGURED=1 NATIVE_LITTLE_ENDIAN=1)
  target_include_directories(${name} SYSTEM PRIVATE ${sodium}/include ${sodium}/include/sodium)
  target_include_directories(${name} PRIVATE $<TARGET_PROPERTY:lattice,INTERFACE_INCLUDE_DIRECTORIES>)
  target_include_directories(${name} PUBLIC ${here})
endfunction()
