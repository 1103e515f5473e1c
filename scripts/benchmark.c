/* Prints the seconds that x_estimate takes a call, on ROWS samples from standard input. */

#include <stdio.h>
#include <time.h>

#include "x.h"

static double rows[ROWS][X_N];

int main(void)
{
    /* Called through a volatile pointer, so that none of its work is optimised away. */
    x_status (*volatile estimate)(const double *, size_t, double, x_result *) = x_estimate;
    x_result result;
    if (fread(rows, sizeof rows, 1, stdin) != 1) return 1;
    const clock_t start = clock();
    for (int m = 0; m < ROWS; m++)
        if (estimate(rows[m], X_N, 0, &result) != X_STATUS_OK) return 1;
    printf("%g\n", (double)(clock() - start) / CLOCKS_PER_SEC / ROWS);
    return 0;
}
