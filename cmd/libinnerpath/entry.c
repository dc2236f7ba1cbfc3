//go:build cgo

#include <stdio.h>

#include "_cgo_export.h"

/* The caller's data enters Go as an integer: it need not be an address, and
 * Go's runtime aborts on a pointer that is none. */
enum ApplicationReturnStatus IpoptSolve(IpoptProblem problem, ipnumber *x, ipnumber *g, ipnumber *objective,
                                        ipnumber *mult_g, ipnumber *mult_x_L, ipnumber *mult_x_U,
                                        UserDataPtr data) {
  fflush(stdout); /* what the program has printed comes before the log */
  return innerpathSolve(problem, x, g, objective, mult_g, mult_x_L, mult_x_U, (uintptr_t)data);
}
