/* The C interface of innerpath. It has the names, arguments and signs of Ipopt
 * 3.14's, so a program written for that needs only this header and library.
 *
 *     minimize f(x)   subject to   g_L <= g(x) <= g_U,   x_L <= x <= x_U
 *
 * At an optimum  grad f + J' mult_g - mult_x_L + mult_x_U = 0,  with both bound
 * multipliers at least 0. A bound at or beyond 1e19 in size is absent.
 *
 * Different problems may be solved on different threads at once. Callbacks run
 * on the thread that called IpoptSolve; they must return, and neither throw nor
 * longjmp. On Linux the child of a fork may go on using the library and its
 * problems; elsewhere its calls fail, and IpoptSolve with Unrecoverable_Exception.
 */
#ifndef INNERPATH_H
#define INNERPATH_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef double ipnumber;
typedef int ipindex;
typedef void *UserDataPtr;
typedef struct IpoptProblemInfo *IpoptProblem;

/* The spellings of programs written before Ipopt 3.14. */
typedef ipnumber Number;
typedef ipindex Index;
typedef int Int;
typedef bool Bool;
#ifndef TRUE
#define TRUE 1
#endif
#ifndef FALSE
#define FALSE 0
#endif

/* How a solve ended. Those marked "never" exist so that programs compile. */
enum ApplicationReturnStatus {
  Solve_Succeeded = 0,
  Solved_To_Acceptable_Level = 1,
  Infeasible_Problem_Detected = 2,
  Search_Direction_Becomes_Too_Small = 3, /* never */
  Diverging_Iterates = 4,
  User_Requested_Stop = 5,
  Feasible_Point_Found = 6, /* never */
  Maximum_Iterations_Exceeded = -1,
  Restoration_Failed = -2,        /* never */
  Error_In_Step_Computation = -3, /* any numerical failure */
  Maximum_CpuTime_Exceeded = -4,
  Maximum_WallTime_Exceeded = -5,
  Not_Enough_Degrees_Of_Freedom = -10, /* never */
  Invalid_Problem_Definition = -11,
  Invalid_Option = -12,
  Invalid_Number_Detected = -13,
  Unrecoverable_Exception = -100, /* standard error has the cause */
  NonIpopt_Exception_Thrown = -101, /* never */
  Insufficient_Memory = -102,
  Internal_Error = -199
};

enum AlgorithmMode { RegularMode = 0, RestorationPhaseMode = 1 };

/* Each of these returns false where its function is undefined, and the solver
 * tries a shorter step. new_x is false if the last call of any of them had the
 * same x. x is always within its bounds. */
typedef bool (*Eval_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *f, UserDataPtr data);
typedef bool (*Eval_Grad_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *grad, UserDataPtr data);
typedef bool (*Eval_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g, UserDataPtr data);

/* With values NULL, and x too, these two fill rows and cols with the pattern;
 * otherwise they fill values in that order. Repeated entries are summed. The
 * Hessian is one triangle of obj_factor * hess f + sum of lambda[i] * hess g[i]. */
typedef bool (*Eval_Jac_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex entries,
                              ipindex *rows, ipindex *cols, ipnumber *values, UserDataPtr data);
typedef bool (*Eval_H_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber obj_factor, ipindex m,
                          ipnumber *lambda, bool new_lambda, ipindex entries, ipindex *rows,
                          ipindex *cols, ipnumber *values, UserDataPtr data);

/* Called with each iterate; mode is an AlgorithmMode. False ends the solve there. */
typedef bool (*Intermediate_CB)(ipindex mode, ipindex iteration, ipnumber objective, ipnumber inf_pr,
                                ipnumber inf_du, ipnumber mu, ipnumber step_norm, ipnumber shift,
                                ipnumber alpha_du, ipnumber alpha_pr, ipindex trials, UserDataPtr data);

/* Stores the release of Ipopt whose interface this is. Any pointer may be NULL. */
void GetIpoptVersion(int *major, int *minor, int *release);

/* Copies the bounds. index_style is the first index in patterns, 0 or 1. With
 * eval_h NULL, second derivatives are approximated. Returns NULL, and says why
 * on standard error, if a size is impossible or a needed pointer is missing. */
IpoptProblem CreateIpoptProblem(ipindex n, const ipnumber *x_L, const ipnumber *x_U, ipindex m,
                                const ipnumber *g_L, const ipnumber *g_U, ipindex jacobian_entries,
                                ipindex hessian_entries, ipindex index_style, Eval_F_CB eval_f,
                                Eval_G_CB eval_g, Eval_Grad_F_CB eval_grad_f, Eval_Jac_G_CB eval_jac_g,
                                Eval_H_CB eval_h);
void FreeIpoptProblem(IpoptProblem problem);

/* Any of the three sets any option of docs/options.md. They return false, and
 * say why on standard error, for an unknown name or a value out of range. */
bool AddIpoptStrOption(IpoptProblem problem, const char *name, const char *value);
bool AddIpoptNumOption(IpoptProblem problem, const char *name, ipnumber value);
bool AddIpoptIntOption(IpoptProblem problem, const char *name, ipindex value);

/* Copies the log of each solve to a file. */
bool OpenIpoptOutputFile(IpoptProblem problem, const char *path, int print_level);

/* Sets the factors for nlp_scaling_method=user-scaling. Either array may be
 * NULL. A negative obj_scale maximizes. */
bool SetIpoptProblemScaling(IpoptProblem problem, ipnumber obj_scale, const ipnumber *x_scale,
                            const ipnumber *g_scale);

/* Sets the iteration callback, or with NULL removes it. */
bool SetIntermediateCallback(IpoptProblem problem, Intermediate_CB callback);

/* Solves from x, after reading ipopt.opt, and stores the best point found. All
 * arrays but x may be NULL. The multipliers are read too, under
 * warm_start_init_point=yes. */
enum ApplicationReturnStatus IpoptSolve(IpoptProblem problem, ipnumber *x, ipnumber *g, ipnumber *objective,
                                        ipnumber *mult_g, ipnumber *mult_x_L, ipnumber *mult_x_U,
                                        UserDataPtr data);

/* These two work within the iteration callback, and return false elsewhere.
 * With scaled true, the values are those of the problem as the solver has scaled
 * it. Any array may be NULL. They may call the eval functions. */
bool GetIpoptCurrentIterate(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x, ipnumber *z_L,
                            ipnumber *z_U, ipindex m, ipnumber *g, ipnumber *lambda);
bool GetIpoptCurrentViolations(IpoptProblem problem, bool scaled, ipindex n, ipnumber *x_L_violation,
                               ipnumber *x_U_violation, ipnumber *compl_x_L, ipnumber *compl_x_U,
                               ipnumber *grad_lag_x, ipindex m, ipnumber *g_violation, ipnumber *compl_g);

#ifdef __cplusplus
}
#endif

#endif
