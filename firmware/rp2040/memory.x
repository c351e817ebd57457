/* The second mebibyte of flash holds saved images. The upper half of the striped SRAM is the
   table, whose place the bus programs rely on. */
MEMORY {
    BOOT2 : ORIGIN = 0x10000000, LENGTH = 256
    FLASH : ORIGIN = 0x10000100, LENGTH = 1024K - 256
    STACK : ORIGIN = 0x20000000, LENGTH = 16K
    RAM   : ORIGIN = 0x20004000, LENGTH = 112K
    TABLE : ORIGIN = 0x20020000, LENGTH = 128K
    CORE1 : ORIGIN = 0x20040000, LENGTH = 8K
}

SECTIONS {
    .boot2 ORIGIN(BOOT2) : { KEEP(*(.boot2)); } > BOOT2
    .table (NOLOAD) : { *(.table); } > TABLE
    .core1 (NOLOAD) : { *(.core1.*); } > CORE1
} INSERT BEFORE .vector_table;

/* Code that runs from SRAM. It is copied once the clock is up: on the ring oscillator the copy
   would take longer than all the rest of the start. */
SECTIONS {
    .fast : ALIGN(4) {
        __sfast = .;
        *(.fast.*);
        . = ALIGN(4);
        __efast = .;
    } > RAM AT > FLASH
    __sifast = LOADADDR(.fast);
} INSERT AFTER .uninit;

/* Core 0's stack is at the bottom, so that an overflow faults and spoils nothing. */
_stack_start = ORIGIN(STACK) + LENGTH(STACK);
_stack_end = ORIGIN(STACK);
