; Fills a table with the squares of 1 to 4. The tests find a line by its comment.
        .pc02
COUNT = 4

        .zeropage
factor: .res 1
total:  .res 2

        .bss
squares: .res COUNT

        .code
.proc main
        ldx #$FF                ; entry
        txs
        cld
        stz total
        stz total+1
        ldy #0

        ; before the loop
loop:   iny                     ; top of the loop
        tya
        jsr square              ; call square
        sta squares-1,y         ; store the square
        clc                     ; after the store
        adc total
        sta total               ; store the total
        cpy #COUNT              ; after the total
        bne loop
done:   bra done                ; the end
.endproc

; Squares A, which is not 0.
.proc square
        sta factor              ; first of square
        tax
        lda #0
loop:   jsr add                 ; call add
        dex                     ; after add
        bne loop
        rts
.endproc

.proc add
        clc                     ; first of add
        adc factor              ; second of add
        rts
.endproc

        .segment "VECTORS"
        .addr main, main, main
