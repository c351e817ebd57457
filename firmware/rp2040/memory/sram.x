/* What goes where in SRAM, on either microcontroller. */
SECTIONS {
    .table (NOLOAD) : { *(.table); } > TABLE
    .core1 (NOLOAD) : { *(.core1.stack); } > CORE1
} INSERT BEFORE .vector_table;

/* What must not wait for flash. It is copied to SRAM once the clock is up: on the ring oscillator
   the copy would take longer than all the rest of the start.

   Core 1 has few clocks to spare behind a 1 MHz computer, and core 0 keeps pushing its code out of
   the cache. So the parts of the predictor that it uses most are here too, picked out by name. */
SECTIONS {
    .messages (NOLOAD) : { *(.core1.messages); } > RAM
    .fast : ALIGN(4) {
        __sfast = .;
        *(.fast.*);
        *(.text.*phi0_predict*Predictor*correct*);
        *(.text.*phi0_predict*packet*put_miss*);
        *(.text.*phi0_engine*stream*Streamer*tend*);
        *(.rodata.*phi0_cpu*step*LEVELS*);
        . = ALIGN(4);
        __efast = .;
    } > RAM AT > FLASH
    __sifast = LOADADDR(.fast);
    .opcodes : ALIGN(4) {
        __sopcodes = .;
        *(.rodata.*phi0_cpu*table*DECODED*);
        __eopcodes = .;
    } > OPCODES AT > FLASH
    __siopcodes = LOADADDR(.opcodes);
} INSERT AFTER .uninit;

ASSERT(__eopcodes > __sopcodes, "the core's table of opcodes has another name");

/* Core 0's stack is at the bottom, so that an overflow faults and spoils nothing. */
_stack_start = ORIGIN(STACK) + LENGTH(STACK);
_stack_end = ORIGIN(STACK);
