/* The second mebibyte of flash holds saved images. The upper half of the striped SRAM is the
   table, whose place the bus programs rely on. */
MEMORY {
    BOOT2   : ORIGIN = 0x10000000, LENGTH = 256
    FLASH   : ORIGIN = 0x10000100, LENGTH = 1024K - 256
    STACK   : ORIGIN = 0x20000000, LENGTH = 14K
    RAM     : ORIGIN = 0x20003800, LENGTH = 114K
    TABLE   : ORIGIN = 0x20020000, LENGTH = 128K
    PACKER  : ORIGIN = 0x20040000, LENGTH = 4K
    CORE1   : ORIGIN = 0x20041000, LENGTH = 4K
}

SECTIONS {
    .boot2 ORIGIN(BOOT2) : { KEEP(*(.boot2)); } > BOOT2
} INSERT BEFORE .vector_table;

INCLUDE sram.x
