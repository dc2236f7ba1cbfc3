// Package nlp presents the user's problem as the methods see it: scaled, with a
// slack for each inequality row. It evaluates that problem, and knows the way
// back to the user's units.
//
// # Notation
//
// All ingredients of the solver write the scaled problem as
//
//	min f(w)  subject to  h(w) = 0,  gap(w) ≥ 0,
//
// where w = (x, s) has a slack for each inequality row, h is c(x) − s on those
// rows and c(x) less its right side on the others, and A = ∂h/∂w. Each finite
// bound on w has a gap and a multiplier z, and the Lagrangian is
// f + yᵀh − zᵀgap. Indices: i is a row, j an entry of w, k a bound, q a slack,
// and p a position in a sparse matrix. Keys such as [WB06] are those of the
// references in package solver.
package nlp
