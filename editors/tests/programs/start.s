; Takes a C program from reset to `main`.

        .export __STARTUP__ : absolute = 1
        .import _main, copydata, zerobss
        .include "zeropage.inc"

STACK_TOP = $4000

; cc65 renamed its stack pointer after version 2.19.
.ifndef c_sp
c_sp = sp
.endif

        .segment "STARTUP"
reset:  ldx #$FF
        txs
        cld
        lda #<STACK_TOP
        sta c_sp
        lda #>STACK_TOP
        sta c_sp + 1
        jsr zerobss
        jsr copydata
        jsr _main               ; call main
done:   jmp done

        .segment "VECTORS"
        .addr reset, reset, reset
