; Prints a greeting on the console of the `py65` machine. Try `phi0 run --watch`
; in this folder, and change the text.

OUTPUT  = $F001

        .code
reset:  ldx #0
@next:  lda text,x
        beq done
        sta OUTPUT
        inx
        bne @next
done:   jmp done

text:   .byte "Hello, world!", 10, 0

ignore: rti

        .segment "VECTORS"
        .addr ignore, reset, ignore
