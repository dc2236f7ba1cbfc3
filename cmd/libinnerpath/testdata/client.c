/* Solves Hock-Schittkowski problem 71 through the C interface in many ways.
 * Prints each check that fails, and exits with their number. */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "IpStdCInterface.h"

static _Atomic int failures;
#define CHECK(fact) ((fact) ? (void)0 : (void)(printf("FAIL line %d: %s\n", __LINE__, #fact), failures++))
#define NEAR(a, b) CHECK(fabs((a) - (b)) < 1e-5)

typedef struct {
  IpoptProblem problem;
  int base;      /* the first index */
  double sign;   /* of the objective */
  int undefined; /* whether the objective always is */
  double flaw;   /* added to the last entry of the Hessian */
  int scaled;    /* whether it has the factors -2, {1, 2, 3, 4} and {5, 6} */
  int withheld;  /* whether first derivatives are all NaN */
  int stop_at, iterations;
  double last_x[4], x[4], g[2], f, lambda[2], z_L[4], z_U[4];
} Run;

/* Holds the library to its promise about new_x, as a caching program would. */
static void visit(Run *run, const double *x, bool new_x) {
  CHECK(new_x || memcmp(x, run->last_x, sizeof run->last_x) == 0);
  memcpy(run->last_x, x, sizeof run->last_x);
}

static bool eval_f(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr data) {
  Run *run = data;
  visit(run, x, new_x);
  *f = run->sign * (x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]);
  return !run->undefined;
}

static bool eval_grad(ipindex n, ipnumber *x, bool new_x, ipnumber *grad, UserDataPtr data) {
  Run *run = data;
  visit(run, x, new_x);
  double sum = x[0] + x[1] + x[2];
  double plain[] = {x[3] * (x[0] + sum), x[0] * x[3], x[0] * x[3] + 1, x[0] * sum};
  for (int j = 0; j < 4; j++) grad[j] = run->withheld ? NAN : run->sign * plain[j];
  return true;
}

static double product(const double *x) { return x[0] * x[1] * x[2] * x[3]; }

static bool eval_g(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g, UserDataPtr data) {
  visit(data, x, new_x);
  g[0] = product(x);
  g[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
  return true;
}

static bool eval_jac(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex entries, ipindex *rows,
                     ipindex *cols, ipnumber *values, UserDataPtr data) {
  Run *run = data;
  if (values) visit(run, x, new_x);
  for (int k = 0; k < 8; k++) {
    if (values) values[k] = run->withheld ? NAN : k < 4 ? product(x) / x[k] : 2 * x[k - 4];
    else rows[k] = k / 4 + run->base, cols[k] = k % 4 + run->base;
  }
  return true;
}

static bool eval_h(ipindex n, ipnumber *x, bool new_x, ipnumber weight, ipindex m, ipnumber *lambda,
                   bool new_lambda, ipindex entries, ipindex *rows, ipindex *cols, ipnumber *values,
                   UserDataPtr data) {
  Run *run = data;
  if (!values) {
    for (int i = 0, k = 0; i < 4; i++)
      for (int j = 0; j <= i; j++, k++) rows[k] = i + run->base, cols[k] = j + run->base;
    return true;
  }
  visit(run, x, new_x);
  double f[] = {2 * x[3], x[3], 0, x[3], 0, 0, 2 * x[0] + x[1] + x[2], x[0], x[0], 0};
  for (int i = 0, k = 0; i < 4; i++)
    for (int j = 0; j <= i; j++, k++)
      values[k] = weight * run->sign * f[k] + (i == j ? 2 * lambda[1] : lambda[0] * product(x) / (x[i] * x[j]));
  values[9] += weight * run->flaw;
  return true;
}

static bool watch(ipindex mode, ipindex iteration, ipnumber objective, ipnumber inf_pr, ipnumber inf_du,
                  ipnumber mu, ipnumber step, ipnumber shift, ipnumber alpha_du, ipnumber alpha_pr,
                  ipindex trials, UserDataPtr data) {
  Run *run = data;
  double x[4], z_L[4], g[2], f, violation[2], compl_L[4], compl_g[2], grad[4];
  run->iterations = iteration;
  CHECK(GetIpoptCurrentIterate(run->problem, false, 4, x, z_L, NULL, 2, g, NULL));
  CHECK(GetIpoptCurrentViolations(run->problem, false, 4, NULL, NULL, compl_L, NULL, grad, 2, violation, compl_g));
  Run scratch = *run;
  eval_f(4, x, true, &f, &scratch);
  NEAR(f, objective);
  NEAR(g[0], product(x));
  NEAR(violation[1], fabs(g[1] - 40));
  NEAR(compl_L[0], z_L[0] * (x[0] - 1));
  NEAR(fmax(violation[0], violation[1]), inf_pr);
  if (inf_du < 1e-7) NEAR(fabs(grad[0]) + fabs(grad[1]) + fabs(grad[2]) + fabs(grad[3]), 0);
  if (run->scaled) {
    double xs[4], zs[4], gs[2], violations[2], compls[4], grads[4];
    CHECK(GetIpoptCurrentIterate(run->problem, true, 4, xs, zs, NULL, 2, gs, NULL));
    CHECK(GetIpoptCurrentViolations(run->problem, true, 4, NULL, NULL, compls, NULL, grads, 2, violations, NULL));
    NEAR(xs[2], 3 * x[2]);
    NEAR(zs[3], -2 * z_L[3] / 4);
    NEAR(gs[0], 5 * g[0]);
    NEAR(violations[1], 6 * violation[1]);
    NEAR(compls[1], zs[1] * (xs[1] - 2));
    NEAR(grads[2], -2 * grad[2] / 3);
  }
  if (iteration != run->stop_at) return true;
  CHECK(!GetIpoptCurrentIterate(run->problem, false, 3, x, NULL, NULL, 2, NULL, NULL));
  CHECK(IpoptSolve(run->problem, x, NULL, NULL, NULL, NULL, NULL, run) == Invalid_Problem_Definition);
  return false;
}

static const double x_L[] = {1, 1, 1, 1}, x_U[] = {5, 5, 5, 5}, g_L[] = {25, 40}, g_U[] = {2e19, 40};

static Run create(int base, Eval_H_CB hessian) {
  Run run = {.base = base, .sign = 1, .stop_at = -1, .x = {1, 5, 5, 1}};
  run.problem = CreateIpoptProblem(4, x_L, x_U, 2, g_L, g_U, 8, 10, base, eval_f, eval_g, eval_grad, eval_jac, hessian);
  CHECK(AddIpoptIntOption(run.problem, "print_level", 0));
  CHECK(SetIntermediateCallback(run.problem, watch));
  return run;
}

static int solve(Run *run) {
  return IpoptSolve(run->problem, run->x, run->g, &run->f, run->lambda, run->z_L, run->z_U, run);
}

static void check_optimum(Run *run) {
  CHECK(solve(run) == Solve_Succeeded);
  NEAR(run->f, run->sign * 17.0140173);
  NEAR(run->x[1], 4.7429996);
  NEAR(run->g[0], 25);
  NEAR(run->lambda[0], run->sign * -0.5522937);
  NEAR(run->lambda[1], run->sign * 0.1614686);
  NEAR(run->z_L[0], run->sign * 1.0878712);
  NEAR(run->z_U[0], 0);
}

static void *cold_then_warm(void *unused) {
  Run run = create(0, eval_h);
  check_optimum(&run);
  int cold = run.iterations;
  CHECK(AddIpoptStrOption(run.problem, "warm_start_init_point", "yes"));
  check_optimum(&run);
  CHECK(run.iterations <= cold / 2);
  FreeIpoptProblem(run.problem);
  return NULL;
}

static void variations(void) {
  Run run = create(1, eval_h);
  CHECK(AddIpoptNumOption(run.problem, "tol", 1e-9));
  CHECK(AddIpoptStrOption(run.problem, "linear_solver", "ma57"));
  CHECK(OpenIpoptOutputFile(run.problem, "solve.log", 5));
  check_optimum(&run);

  run = create(0, NULL);
  check_optimum(&run);

  run = create(0, eval_h);
  run.withheld = 1;
  CHECK(AddIpoptStrOption(run.problem, "gradient_approximation", "finite-difference-values"));
  CHECK(AddIpoptStrOption(run.problem, "jacobian_approximation", "finite-difference-values"));
  check_optimum(&run);

  run = create(0, eval_h);
  run.sign = -1;
  CHECK(AddIpoptNumOption(run.problem, "obj_scaling_factor", -1));
  check_optimum(&run);

  run = create(0, eval_h);
  run.sign = -1;
  run.scaled = 1;
  CHECK(SetIpoptProblemScaling(run.problem, -2, (double[]){1, 2, 3, 4}, (double[]){5, 6}));
  CHECK(AddIpoptStrOption(run.problem, "nlp_scaling_method", "user-scaling"));
  check_optimum(&run);
}

static void derivative_test(const char *order, const char *log) {
  Run run = create(0, eval_h);
  run.flaw = 0.5;
  CHECK(AddIpoptStrOption(run.problem, "derivative_test", order));
  CHECK(OpenIpoptOutputFile(run.problem, log, 1));
  check_optimum(&run);
}

static void endings(void) {
  Run run = create(0, eval_h);
  run.stop_at = 2;
  CHECK(solve(&run) == User_Requested_Stop && run.iterations == 2);

  run = create(0, eval_h);
  run.undefined = 1;
  SetIntermediateCallback(run.problem, NULL);
  CHECK(solve(&run) == Invalid_Number_Detected);

  run = create(0, eval_h);
  FILE *options = fopen("ipopt.opt", "w");
  fputs("max_iter 1\n", options);
  fflush(options);
  CHECK(IpoptSolve(run.problem, run.x, NULL, NULL, NULL, NULL, NULL, &run) == Maximum_Iterations_Exceeded);
  fputs("tol -1\n", options);
  fclose(options);
  CHECK(solve(&run) == Invalid_Option);
  remove("ipopt.opt");
}

static void misuse(void) {
  CHECK(!CreateIpoptProblem(0, x_L, x_U, 0, NULL, NULL, 0, 0, 0, eval_f, NULL, eval_grad, NULL, NULL));
  CHECK(!CreateIpoptProblem(4, x_L, x_U, 2, g_L, g_U, 0, 10, 0, eval_f, eval_g, eval_grad, eval_jac, eval_h));
  CHECK(!CreateIpoptProblem(4, x_L, x_U, 2, g_L, NULL, 8, 10, 0, eval_f, eval_g, eval_grad, eval_jac, eval_h));
  CHECK(!AddIpoptIntOption(NULL, "max_iter", 1));
  FreeIpoptProblem(NULL);

  Run run = create(0, eval_h);
  CHECK(!AddIpoptIntOption(run.problem, "max_itr", 1));
  CHECK(!AddIpoptNumOption(run.problem, "tol", NAN));
  CHECK(!AddIpoptStrOption(run.problem, NULL, NULL));
  CHECK(!OpenIpoptOutputFile(run.problem, "no/such/folder/log", 5));
  CHECK(!GetIpoptCurrentIterate(run.problem, false, 4, run.x, NULL, NULL, 2, NULL, NULL));
  CHECK(IpoptSolve(run.problem, NULL, NULL, NULL, NULL, NULL, NULL, &run) == Invalid_Problem_Definition);
  run.base = 1; /* patterns that reach outside their matrices */
  CHECK(solve(&run) == Invalid_Problem_Definition);
}

/* The nearest point to (3, 3) with x + y <= 2, counting the calls for values. */
static int jacobians, hessians;

static bool qp_f(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr data) {
  return *f = (x[0] - 3) * (x[0] - 3) + (x[1] - 3) * (x[1] - 3), true;
}

static bool qp_grad(ipindex n, ipnumber *x, bool new_x, ipnumber *grad, UserDataPtr data) {
  return grad[0] = 2 * (x[0] - 3), grad[1] = 2 * (x[1] - 3), true;
}

static bool qp_g(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g, UserDataPtr data) {
  return *g = x[0] + x[1], true;
}

static bool qp_jac(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex entries, ipindex *rows, ipindex *cols,
                   ipnumber *values, UserDataPtr data) {
  if (values) return jacobians++, values[0] = values[1] = 1, true;
  return rows[0] = rows[1] = cols[0] = 0, cols[1] = 1, true;
}

static bool qp_h(ipindex n, ipnumber *x, bool new_x, ipnumber weight, ipindex m, ipnumber *lambda, bool new_lambda,
                 ipindex entries, ipindex *rows, ipindex *cols, ipnumber *values, UserDataPtr data) {
  if (values) return hessians++, values[0] = values[1] = 2 * weight, true;
  return rows[0] = cols[0] = 0, rows[1] = cols[1] = 1, true;
}

static void constant_derivatives(const char *rows_option, bool once) {
  double x[] = {0, 0};
  IpoptProblem p = CreateIpoptProblem(2, (double[]){-9, -9}, (double[]){9, 9}, 1, (double[]){-2e19}, (double[]){2}, 2, 2, 0,
                                      qp_f, qp_g, qp_grad, qp_jac, qp_h);
  CHECK(AddIpoptStrOption(p, "suppress_all_output", "yes"));
  CHECK(AddIpoptStrOption(p, "hessian_constant", "yes"));
  CHECK(AddIpoptStrOption(p, rows_option, "yes"));
  jacobians = hessians = 0;
  CHECK(IpoptSolve(p, x, NULL, NULL, NULL, NULL, NULL, NULL) == Solve_Succeeded);
  NEAR(x[0], 1);
  CHECK(hessians == 1 && (jacobians == 1) == once);
  FreeIpoptProblem(p);
}

/* Each child solves a problem of its parent's, then allocates enough for many
 * collections of garbage, and then forks in turn. */
static void forked(int generations) {
  Run inherited = create(0, eval_h);
  CHECK(AddIpoptIntOption(inherited.problem, "max_iter", 0));
  fflush(stdout);
  if (fork() == 0) {
    alarm(120);
#ifdef __GLIBC__
    CHECK(solve(&inherited) == Maximum_Iterations_Exceeded);
    for (int k = 0; k < 150; k++) cold_then_warm(NULL);
    if (generations > 1) forked(generations - 1);
#else
    CHECK(solve(&inherited) == Unrecoverable_Exception);
#endif
    fflush(stdout);
    _exit(failures > 0);
  }
  int status;
  CHECK(wait(&status) > 0 && status == 0);
  cold_then_warm(NULL);
}

int main(void) {
  int major, minor;
  GetIpoptVersion(&major, &minor, NULL);
  CHECK(major == IPOPT_VERSION_MAJOR && minor == 14);

  pthread_t threads[4];
  for (int k = 0; k < 4; k++) pthread_create(&threads[k], NULL, cold_then_warm, NULL);
  for (int k = 0; k < 4; k++) pthread_join(threads[k], NULL);
  variations();
  derivative_test("first-order", "first.log");
  derivative_test("second-order", "second.log");
  endings();
  misuse();
  constant_derivatives("jac_d_constant", true);
  constant_derivatives("jac_c_constant", false);
  forked(2);
  return failures > 255 ? 255 : failures;
}
