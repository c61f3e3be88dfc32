MEMORY {
  VECTORS (rx) : ORIGIN = 0, LENGTH = 0xc4
  FLASH (rx)   : ORIGIN = 0xc4, LENGTH = 42K - 0xc4
  RAM (rwx)    : ORIGIN = 0x20000008, LENGTH = 16K - 8  /* the word below is ACTIVE_VECTORS */
}

SECTIONS {
  .hardware_vectors : { KEEP(*(.hardware_vectors)) KEEP(*(.exports)) } > VECTORS
}

INCLUDE sections.ld

/* The application calls the cryptography, whose data must therefore stay out of its RAM. */
ASSERT(bss_end <= 0x20000090, "the bootloader's data reaches into the application's RAM")
