/* Each variable is named after its value, in hexadecimal. On a line marked "all", all are in place. */
#include <stdarg.h>

volatile char sink;

char one_char(char x11)
{
    sink = x11; /* all */
    return x11;
}

long one_long(long x12345678)
{
    int x2122 = 0x2122;
    sink = 1; /* all */
    return x12345678 + x2122;
}

int __cdecl__ on_stack(int x3132, char x33)
{
    char x34 = 0x34;
    sink = one_char(0x11); /* all */
    return x3132 + x33 + x34;
}

void in_registers(int x4142, register int x4344)
{
    register char x45 = 0x45;
    long x46474849 = 0x46474849;
    sink = x4142 + x4344 + x45 + x46474849; /* all */
}

void any_number(int x5152, ...)
{
    int x5354 = 0x5354;
    sink = x5152 + x5354;
}

void recurse(char x61, int x6263)
{
    int x6465 = 0x6465;
    if (++sink < 3) { /* all */
        long hidden = sink;
        recurse(x61, /* all */
                x6263); /* all */
        sink = hidden + x6465; /* all */
    }
}

void idle(int x7172)
{
}

int main(void)
{
    register int x8182 = 0x8182;
    int x8384 = 0x8384;
    one_long(0x12345678); /* all */
    on_stack(0x3132, 0x33); /* all */
    in_registers(0x4142, 0x4344); /* all */
    any_number(0x5152, 1, 2); /* all */
    sink = 0; /* all */
    recurse(0x61, 0x6263); /* all */
    idle(0x7172); /* all */
    return x8182 + x8384;
}
