/* Sums a weighted table. The tests find a line by its comment. */

unsigned char weights[3] = {2, 3, 5};
unsigned total;

static int scale(int value, int weight)
{
    int product = value * weight; /* multiply */
    return product + 1;           /* return the product */
}

int main(void)
{
    int step;
    int scaled = 0;               /* first of main */
    for (step = 0; step < 3; ++step) {
        scaled = scale(100 + step, weights[step]); /* call scale */
        total += scaled;          /* add to the total */
    }
    return 0;                     /* last of main */
}
