// Package kkt solves the Newton systems of interior-point, SQP and model
// predictive control methods. For n variables and m rows they are
//
//	⎡ W + Σx + δw     0       Jᵀ     ⎤ ⎡dx⎤   ⎡rx⎤
//	⎢     0       Σs + δw    −Eᵀ     ⎥ ⎢ds⎥ = ⎢rs⎥
//	⎣     J          −E    −(D + δc) ⎦ ⎣dy⎦   ⎣ry⎦ ,
//
// where E has a one in the row of each slack, Σ and D are diagonal and not
// negative, and the shifts δw and δc correct the inertia. Vectors are laid out
// as (x, s, y). Only W is required; a method without slacks has no s. The slacks of a
// second-order [Cone] have a block in Σs.
//
// Describe the matrix once in [Blocks]. Then, in each iteration, change the
// values in place, call [System.Factor], and [System.Solve] for each right side.
// The pattern is analysed once, and later iterations do not allocate.
//
// The slacks are eliminated before factoring, and each term w·aaᵀ of W borders
// the matrix instead of filling it. Iterative refinement works on the system
// above, so it also repairs the rounding of the elimination.
//
// Under the rule [Convex], short cones are eliminated before factoring too, for as long as
// that is accurate. A cone is short if it has up to four rows, and variables that no other
// cone has. The equations by which those variables stand for others are eliminated with
// it. So are the rows of a long cone that each have a variable of their own.
//
// [G73] W. M. Gentleman, "Least squares computations by Givens transformations without
// square roots", J. Inst. Maths Applics 12, 1973, 329-336.
//
// [WB06] A. Wächter and L. T. Biegler, "On the implementation of an
// interior-point filter line-search algorithm for large-scale nonlinear
// programming", Mathematical Programming 106(1), 2006, 25-57.
package kkt
