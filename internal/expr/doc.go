// Package expr compiles the objective and rows of a nonlinear program into an
// evaluator of their values and exact sparse first and second derivatives.
//
// Large models repeat a few expressions thousands of times, so the work is
// organised by repetition rather than by row:
//
//   - The [Compiler] splits each function into a constant, a linear part and
//     nonlinear terms of bounded size.
//   - A term's shape is what is left when its variables and constants are
//     taken out. Each shape is differentiated once, symbolically, into three
//     straight-line programs: value, gradient and Hessian.
//   - The terms of one shape form a batch. The [Evaluator] runs each
//     instruction over a block of the batch at a time, as a vector operation.
//   - A web of shared expressions that repeats, such as a step of an integrator, is a
//     stage. It is differentiated once with all its outputs, and runs in lanes.
//   - What else is too large to be part of a term, or is shared, becomes an
//     intermediate: an extra variable with a defining function of its own.
//     Intermediates are eliminated by the chain rule, in sparse arithmetic.
//   - A call of a [Function], which the user's code evaluates, has an
//     intermediate for each output, and for each argument that is not a leaf.
//
// Cost is to follow the size of what was written, so entries are counted before
// they are allocated, and a cheaper form is chosen where there is one:
//
//   - Terms that share their variables add into the same entries of the Hessian.
//   - Outer products of long gradients go to the solver as rank-one terms.
//   - A long gradient that many rows would copy becomes a hidden variable of a
//     [Lifting], and so does a kink in a convex position.
//
// Kinks are smoothed in a [Graph]. For input that streams past, the Compiler's
// survey tells whether a [Recorder] is worth giving the same input again.
//
// All operands live in one vector z = (variables, parameters, intermediates).
// Nothing recurses on the depth of an input, and nothing allocates during an
// evaluation. A domain error shows as NaN or an infinity in the result.
package expr
