//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

#define ZERO(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16; \
	VEOR c.B16, c.B16, c.B16; \
	VEOR d.B16, d.B16, d.B16

// ADD_COLUMN adds the eight rows in V16 to V19, times factor, to four sums.
#define ADD_COLUMN(factor, a, b, c, d) \
	VFMLA factor.D2, V16.D2, a.D2; \
	VFMLA factor.D2, V17.D2, b.D2; \
	VFMLA factor.D2, V18.D2, c.D2; \
	VFMLA factor.D2, V19.D2, d.D2

// SUBTRACT_COLUMN takes four sums from the next column of C, if there is one.
// The assembler has no vector subtraction, so it multiplies by the ones in V31.
#define SUBTRACT_COLUMN(a, b, c, d) \
	VLD1  (COLUMN), [V16.D2, V17.D2, V18.D2, V19.D2]; \
	VFMLS V31.D2, a.D2, V16.D2; \
	VFMLS V31.D2, b.D2, V17.D2; \
	VFMLS V31.D2, c.D2, V18.D2; \
	VFMLS V31.D2, d.D2, V19.D2; \
	VST1  [V16.D2, V17.D2, V18.D2, V19.D2], (COLUMN); \
	ADD   C_STRIDE<<3, COLUMN; \
	SUBS  $1, LEFT; \
	BEQ   next

#define ARG      R0
#define C_TILE   R1
#define C_STRIDE R2
#define ROWS     R3
#define W_TILE   R4
#define W_STRIDE R5
#define W_NEXT   R6
#define W_COLUMN R7
#define B_COLUMN R8
#define GAP      R9
#define LEFT     R10
#define COLUMN   R11

// func multiplyNEON(p *product)
//
// A tile is eight rows of four columns, in V0 to V15.
TEXT ·multiplyNEON(SB), NOSPLIT, $0-8
	MOVD  p+0(FP), ARG
	MOVD  product_c(ARG), C_TILE
	MOVD  product_cStride(ARG), C_STRIDE
	MOVD  product_rows(ARG), ROWS
	MOVD  product_w(ARG), W_TILE
	MOVD  product_wStride(ARG), W_STRIDE
	MOVD  product_wTile(ARG), W_NEXT
	FMOVD $1.0, F31
	VDUP  V31.D[0], V31.D2

tile:
	ZERO(V0, V1, V2, V3)
	ZERO(V4, V5, V6, V7)
	ZERO(V8, V9, V10, V11)
	ZERO(V12, V13, V14, V15)
	MOVD W_TILE, W_COLUMN
	MOVD product_b(ARG), B_COLUMN
	MOVD product_bStride(ARG), GAP
	MOVD product_depth(ARG), LEFT

depth:
	VLD1  (W_COLUMN), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD4R (B_COLUMN), [V20.D2, V21.D2, V22.D2, V23.D2]
	ADD   W_STRIDE<<3, W_COLUMN
	ADD   GAP<<3, B_COLUMN
	SUB   $1, GAP
	ADD_COLUMN(V20, V0, V1, V2, V3)
	ADD_COLUMN(V21, V4, V5, V6, V7)
	ADD_COLUMN(V22, V8, V9, V10, V11)
	ADD_COLUMN(V23, V12, V13, V14, V15)
	SUBS  $1, LEFT
	BNE   depth

	MOVD C_TILE, COLUMN
	MOVD product_cols(ARG), LEFT
	SUBTRACT_COLUMN(V0, V1, V2, V3)
	SUBTRACT_COLUMN(V4, V5, V6, V7)
	SUBTRACT_COLUMN(V8, V9, V10, V11)
	SUBTRACT_COLUMN(V12, V13, V14, V15)

next:
	ADD  $64, C_TILE
	ADD  W_NEXT<<3, W_TILE
	SUBS $8, ROWS
	BGT  tile
	RET

#define X     R0
#define L0    R1
#define L1    R2
#define COUNT R3

// func subtractTwoNEON(x, l0, l1 *float64, n int, a0, a1 float64)
TEXT ·subtractTwoNEON(SB), NOSPLIT, $0-48
	MOVD  x+0(FP), X
	MOVD  l0+8(FP), L0
	MOVD  l1+16(FP), L1
	MOVD  n+24(FP), COUNT
	FMOVD a0+32(FP), F6
	FMOVD a1+40(FP), F7
	VDUP  V6.D[0], V6.D2
	VDUP  V7.D[0], V7.D2

loop:
	VLD1   (X), [V0.D2, V1.D2]
	VLD1.P 32(L0), [V2.D2, V3.D2]
	VLD1.P 32(L1), [V4.D2, V5.D2]
	VFMLS  V6.D2, V2.D2, V0.D2
	VFMLS  V6.D2, V3.D2, V1.D2
	VFMLS  V7.D2, V4.D2, V0.D2
	VFMLS  V7.D2, V5.D2, V1.D2
	VST1.P [V0.D2, V1.D2], 32(X)
	SUBS   $4, COUNT
	BGT    loop
	RET

// func dotTwoNEON(x, l0, l1 *float64, n int, sums *[8]float64)
TEXT ·dotTwoNEON(SB), NOSPLIT, $0-40
	MOVD x+0(FP), X
	MOVD l0+8(FP), L0
	MOVD l1+16(FP), L1
	MOVD n+24(FP), COUNT
	ZERO(V8, V9, V10, V11)

loop:
	VLD1.P 32(X), [V0.D2, V1.D2]
	VLD1.P 32(L0), [V2.D2, V3.D2]
	VLD1.P 32(L1), [V4.D2, V5.D2]
	VFMLA  V0.D2, V2.D2, V8.D2
	VFMLA  V1.D2, V3.D2, V9.D2
	VFMLA  V0.D2, V4.D2, V10.D2
	VFMLA  V1.D2, V5.D2, V11.D2
	SUBS   $4, COUNT
	BGT    loop
	MOVD   sums+32(FP), X
	VST1   [V8.D2, V9.D2, V10.D2, V11.D2], (X)
	RET
