//go:build !purego

// trellis.runPortable with AVX2. A register holds the scores of the eight states in 16 bits each, so each step
// subtracts the score of state 0, which changes no difference between scores. Half of the room in ahead is used.

#include "go_asm.h"
#include "textflag.h"

#define FOUR(a, b, c, d) $((a)&0xffff | ((b)&0xffff)<<16 | ((c)&0xffff)<<32 | ((d)&0xffff)<<48)
#define EIGHT(name, a, b, c, d, e, f, g, h) \
	DATA name<>+0(SB)/8, FOUR(a, b, c, d); \
	DATA name<>+8(SB)/8, FOUR(e, f, g, h); \
	GLOBL name<>(SB), RODATA|NOPTR, $16

// STATES is a shuffle that gives each state the score of the one listed.
#define S(state) (0x0100+0x0202*state)
#define STATES(name, a, b, c, d, e, f, g, h) EIGHT(name, S(a), S(b), S(c), S(d), S(e), S(f), S(g), S(h))

// The branches that leave each state for input 0 and 1, and those of input 0 that score y. For input 1 the others do.
STATES(toOn0, 0, 4, 5, 1, 2, 6, 7, 3)
STATES(toOn1, 4, 0, 1, 5, 6, 2, 3, 7)
EIGHT(leavingY, -1, -1, 0, 0, 0, 0, -1, -1)

// Likewise the branches that enter each state.
STATES(fromOn0, 0, 3, 4, 7, 1, 2, 5, 6)
STATES(fromOn1, 1, 2, 5, 6, 0, 3, 4, 7)
EIGHT(enteringY, -1, 0, 0, -1, -1, 0, 0, -1)

#define NO const_unreachable
EIGHT(stateZero, 0, NO, NO, NO, NO, NO, NO, NO)

// An exclusive or with this turns the highest signed score into the lowest unsigned one, which one instruction finds.
#define TOP 0x7fff
EIGHT(reversal, TOP, TOP, TOP, TOP, TOP, TOP, TOP, TOP)

// BELIEFS spreads x over X1 and y over X2, for step AX.
#define BELIEFS \
	VPBROADCASTW (SI)(AX*2), X1 \
	VPBROADCASTW (DX)(AX*2), X2

// STEP takes the scores in X0 along the better branch of each state.
#define STEP(on0, on1, scoresY) \
	VPAND        X2, scoresY, X3 \
	VPANDN       X2, scoresY, X4 \
	VPADDSW      X1, X3, X3      \
	VPBROADCASTW X0, X7          \
	VPSHUFB      on0, X0, X5     \
	VPSHUFB      on1, X0, X6     \
	VPADDSW      X3, X5, X5      \
	VPADDSW      X4, X6, X6      \
	VPMAXSW      X5, X6, X0      \
	VPSUBSW      X7, X0, X0

// BEST finds the best path through the branches of one input, given their scores for y. It leaves it reversed.
#define BEST(to, score) \
	VPSHUFB     to, X8, X5       \
	VPADDSW     X5, score, score \
	VPADDSW     X0, score, score \
	VPXOR       X15, score, score \
	VPHMINPOSUW score, score

// func runVectors(extrinsic, input, parity *Soft, ahead *[8]int32, steps int)
TEXT ·runVectors(SB), NOSPLIT, $0-40
	MOVQ    extrinsic+0(FP), DI
	MOVQ    input+8(FP), SI
	MOVQ    parity+16(FP), DX
	MOVQ    ahead+24(FP), BX
	MOVQ    steps+32(FP), CX
	VMOVDQU toOn0<>(SB), X9
	VMOVDQU toOn1<>(SB), X10
	VMOVDQU leavingY<>(SB), X11
	VMOVDQU fromOn0<>(SB), X12
	VMOVDQU fromOn1<>(SB), X13
	VMOVDQU enteringY<>(SB), X14
	VMOVDQU reversal<>(SB), X15

	// The scores ahead are pushed from the last step to the first, and then popped.
	VMOVDQU stateZero<>(SB), X0
	LEAQ    -1(CX), AX
backward:
	VMOVDQU X0, (BX)
	ADDQ    $16, BX
	BELIEFS
	STEP(X9, X10, X11)
	DECQ    AX
	JGE     backward

	VMOVDQU stateZero<>(SB), X0
	XORL    AX, AX
forward:
	SUBQ    $16, BX
	VMOVDQU (BX), X8
	BELIEFS
	VPAND   X2, X11, X3
	VPANDN  X2, X11, X4
	BEST(X9, X3)
	BEST(X10, X4)
	VPSUBW  X3, X4, X4
	VPEXTRW $0, X4, (DI)(AX*2)
	STEP(X12, X13, X14)
	INCQ    AX
	CMPQ    AX, CX
	JB      forward
	RET
