// Package solver finds local optima of sparse nonlinear programs
//
//	min f(x)  subject to  RowLower ≤ c(x) ≤ RowUpper,  Lower ≤ x ≤ Upper,
//
// by primal-dual interior-point methods. State a problem with package model,
// read one with a package under format, give callbacks in [Functions] or
// matrices in [QuadraticProgram], or implement [Problem]; then call [Solve], or
// keep a [Solver] to solve it many times.
//
// The model is evaluated only inside its variable bounds. Every verdict is
// checked at the returned point, in the user's units. The package is silent
// unless given a writer or a logger, and has no global state. On one machine
// and build, the iterates are the same for any number of threads.
//
// # References
//
// [WB06] A. Wächter and L. T. Biegler, "On the implementation of an
// interior-point filter line-search algorithm for large-scale nonlinear
// programming", Mathematical Programming 106(1), 2006, 25-57.
//
// [NWW09] J. Nocedal, A. Wächter and R. A. Waltz, "Adaptive barrier update
// strategies for nonlinear interior methods", SIAM Journal on Optimization
// 19(4), 2009, 1674-1693.
//
// [M92] S. Mehrotra, "On the implementation of a primal-dual interior point
// method", SIAM Journal on Optimization 2(4), 1992, 575-601.
//
// [G96] J. Gondzio, "Multiple centrality corrections in a primal-dual method
// for linear programming", Computational Optimization and Applications 6, 1996,
// 137-156.
//
// [XHY96] X. Xu, P.-F. Hung and Y. Ye, "A simplified homogeneous and self-dual linear
// programming algorithm and its implementation", Annals of Operations Research 62, 1996, 151-171.
//
// [CR72] A. R. Curtis and J. K. Reid, "On the automatic scaling of matrices for
// Gaussian elimination", IMA Journal of Applied Mathematics 10(1), 1972, 118-124.
//
// [FO12] M. P. Friedlander and D. Orban, "A primal-dual regularized
// interior-point method for convex quadratic programs", Mathematical Programming
// Computation 4(1), 2012, 71-107.
//
// [W98] S. J. Wright, "Superlinear convergence of a stabilized SQP method to a
// degenerate solution", Computational Optimization and Applications 11, 1998, 253-275.
//
// [M63] D. W. Marquardt, "An algorithm for least-squares estimation of nonlinear
// parameters", Journal of the SIAM 11(2), 1963, 431-441.
//
// [FX87] R. Fletcher and C. Xu, "Hybrid methods for nonlinear least squares",
// IMA Journal of Numerical Analysis 7(3), 1987, 371-389.
//
// [NW06] J. Nocedal and S. J. Wright, Numerical Optimization, second edition,
// Springer, 2006.
//
// [YY97] H. Yabe and H. Yamashita, "Q-superlinear convergence of primal-dual
// interior point quasi-Newton methods for constrained optimization", Journal of
// the Operations Research Society of Japan 40(3), 1997, 415-436.
//
// [BNS94] R. H. Byrd, J. Nocedal and R. B. Schnabel, "Representations of
// quasi-Newton matrices and their use in limited memory methods", Mathematical
// Programming 63, 1994, 129-156.
//
// [GL89] J. C. Gilbert and C. Lemaréchal, "Some numerical experiments with
// variable-storage quasi-Newton algorithms", Mathematical Programming 45, 1989,
// 407-435.
//
// [ETTZ96] A. S. El-Bakry, R. A. Tapia, T. Tsuchiya and Y. Zhang, "On the
// formulation and theory of the Newton interior-point method for nonlinear
// programming", Journal of Optimization Theory and Applications 89, 1996, 507-541.
//
// [YY99] H. Yamashita and H. Yabe, "An interior point method with a primal-dual
// l₂ barrier penalty function for nonlinear optimization", technical report, 1999.
//
// [W01] S. J. Wright, "On the convergence of the Newton/log-barrier method",
// Mathematical Programming 90, 2001, 71-100.
package solver
