/* Runs CG_DESCENT on one of our kernels, with no Python between them. native.py builds it. */
#include <time.h>

#include "cg_user.h"

typedef int (*Kernel)(double *f, void **error, double *x, double *g, long n); /* Numba's calling convention */

typedef struct {
    Kernel both, value;
    double *scratch;
} Objective;

static double call(Kernel kernel, double *x, double *g, long n) {
    double f;
    void *error;
    kernel(&f, &error, x, g, n);
    return f;
}

static double value(double *x, long n, void *of) { return call(((Objective *)of)->value, x, ((Objective *)of)->scratch, n); }
static double both(double *g, double *x, long n, void *of) { return call(((Objective *)of)->both, x, g, n); }
static void gradient(double *g, double *x, long n, void *of) { both(g, x, n, of); }

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

/* Leaves the answer in x, and the evaluations of f and of g in `counts`. Returns the CPU time. */
double solve(Objective *objective, double *x, long n, double *work, int memory, double gtol, long limit, long *counts) {
    cg_parameter parameters;
    cg_stats stats;
    cg_default(&parameters);
    parameters.PrintFinal = 0;
    parameters.memory = memory;
    parameters.maxit = limit;
    double began = seconds();
    cg_descent(x, n, &stats, &parameters, gtol, value, gradient, both, 0, work, objective);
    double took = seconds() - began;
    counts[0] = stats.nfunc;
    counts[1] = stats.ngrad;
    return took;
}
