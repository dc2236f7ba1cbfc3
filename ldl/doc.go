// Package ldl factors sparse symmetric matrices, definite or not, as
//
//	P·S·A·S·Pᵀ = L·D·Lᵀ
//
// where P is a permutation, S a diagonal scaling, L unit lower triangular, and
// D block diagonal with 1×1 and 2×2 blocks. The factors solve linear systems
// and give the inertia of A: its numbers of positive, negative and zero
// eigenvalues.
//
// [Analyze] studies a sparsity pattern once. [Factorization.Factor] then takes
// any number of matrices with that pattern, and neither it nor
// [Factorization.Solve] allocates once warm. A gonum or james-bowman/sparse
// matrix comes in through [sparse.From].
//
// The method is multifrontal, with threshold pivoting and delayed pivots
// [DR83]. Small subtrees of one pattern are factored side by side in the lanes of a vector. The dense kernels are chosen for the processor at run time; the
// environment variable INNERPATH_SIMD (portable, avx2, avx512 or neon) forces a
// choice, and the build tag noasm leaves out all assembly.
//
// References:
//
// [DR83] I. S. Duff and J. K. Reid, "The multifrontal solution of indefinite
// sparse symmetric linear equations", ACM Trans. Math. Softw. 9(3), 1983, 302-325.
//
// [GN89] G. A. Geist and E. Ng, "Task scheduling for parallel sparse Cholesky
// factorization", Int. J. Parallel Programming 18(4), 1989, 291-314.
//
// [GNP94] J. R. Gilbert, E. G. Ng and B. W. Peyton, "An efficient algorithm to
// compute row and column counts for sparse Cholesky factorization", SIAM J.
// Matrix Anal. Appl. 15(4), 1994, 1075-1091.
//
// [Liu90] J. W. H. Liu, "The role of elimination trees in sparse factorization",
// SIAM J. Matrix Anal. Appl. 11(1), 1990, 134-172.
//
// [Ruiz01] D. Ruiz, "A scaling algorithm to equilibrate both rows and columns
// norms in matrices", Rutherford Appleton Laboratory, RAL-TR-2001-034, 2001.
package ldl
