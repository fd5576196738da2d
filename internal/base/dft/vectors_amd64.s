//go:build !purego

// The functions of portable.go with AVX2 and FMA. A register holds four lanes, each a real and an imaginary part.

#include "textflag.h"

#define ROW_SHIFT 7
#define ROW 128
#define VECTOR 32

DATA imaginarySign<>+0(SB)/8, $0x8000000000000000
GLOBL imaginarySign<>(SB), RODATA|NOPTR, $8

#define CONSTANT(name, value) DATA name<>+0(SB)/4, $value; GLOBL name<>(SB), RODATA|NOPTR, $4
CONSTANT(half, 0.5)
CONSTANT(sin120, 0.8660254037844386)
CONSTANT(cos72, 0.30901699437494745)
CONSTANT(sin72, 0.9510565162951535)
CONSTANT(cos144, -0.8090169943749475)
CONSTANT(sin144, 0.5877852522924731)

#define SWAP_PARTS $0xb1

// TIMES multiplies value by the number whose parts fill re and im. It overwrites Y14.
#define TIMES(value, re, im) \
	VPERMILPS      SWAP_PARTS, value, Y14 \
	VMULPS         im, Y14, Y14           \
	VFMADDSUB213PS Y14, re, value

// CLOCKWISE multiplies by -i, with imaginarySign in Y15.
#define CLOCKWISE(value) \
	VPERMILPS SWAP_PARTS, value, value \
	VXORPS    Y15, value, value

// TWIDDLE spreads the parts of a butterfly's twiddle over two registers.
#define TWIDDLE(index, re, im) \
	VBROADCASTSS (8*index)(BX), re \
	VBROADCASTSS (8*index+4)(BX), im

// A stage is three loops: over groups, over a group's butterflies, and over a row's vectors.
//
//	SI  the group         R8   the end of the rows      R11  the number of butterflies
//	DI  the butterfly     R9   a span, in bytes         R12  the lanes, in bytes
//	AX  the vector        R10  three spans              R13  the first twiddle
//	BX  the twiddles      CX   the butterflies left     DX   the end of the butterfly's lanes
#define BEGIN_STAGE \
	MOVQ         rows_base+0(FP), SI    \
	MOVQ         rows_len+8(FP), R8     \
	MOVQ         twiddles+24(FP), R13   \
	MOVQ         span+32(FP), R9        \
	MOVQ         butterflies+40(FP), R11 \
	MOVQ         lanes+48(FP), R12      \
	SHLQ         $ROW_SHIFT, R8         \
	ADDQ         SI, R8                 \
	SHLQ         $ROW_SHIFT, R9         \
	LEAQ         (R9)(R9*2), R10        \
	SHLQ         $3, R12                \
	VBROADCASTSD imaginarySign<>(SB), Y15

#define BEGIN_GROUP \
	MOVQ SI, DI  \
	MOVQ R13, BX \
	MOVQ R11, CX

#define BEGIN_BUTTERFLY \
	MOVQ DI, AX \
	LEAQ (DI)(R12*1), DX

#define END_STAGE(radix) \
	ADDQ   $VECTOR, AX        \
	CMPQ   AX, DX             \
	JB     vector             \
	ADDQ   $ROW, DI           \
	ADDQ   $(8*(radix-1)), BX \
	DECQ   CX                 \
	JNZ    butterfly          \
	IMUL3Q $radix, R9, AX     \
	ADDQ   AX, SI             \
	CMPQ   SI, R8             \
	JB     group              \
	VZEROUPPER

// func radix2(rows []Row, twiddles *complex64, span, butterflies, lanes int)
TEXT ·radix2(SB), NOSPLIT, $0-56
	BEGIN_STAGE
group:
	BEGIN_GROUP
butterfly:
	BEGIN_BUTTERFLY
	TWIDDLE(0, Y8, Y9)
vector:
	VMOVUPS (AX), Y0
	VMOVUPS (AX)(R9*1), Y1
	TIMES(Y1, Y8, Y9)
	VADDPS  Y1, Y0, Y2
	VSUBPS  Y1, Y0, Y3
	VMOVUPS Y2, (AX)
	VMOVUPS Y3, (AX)(R9*1)
	END_STAGE(2)
	RET

// func radix3(rows []Row, twiddles *complex64, span, butterflies, lanes int)
TEXT ·radix3(SB), NOSPLIT, $0-56
	BEGIN_STAGE
	VBROADCASTSS half<>(SB), Y12
	VBROADCASTSS sin120<>(SB), Y13
group:
	BEGIN_GROUP
butterfly:
	BEGIN_BUTTERFLY
	TWIDDLE(0, Y8, Y9)
	TWIDDLE(1, Y10, Y11)
vector:
	VMOVUPS      (AX), Y0       // a
	VMOVUPS      (AX)(R9*1), Y1 // b
	VMOVUPS      (AX)(R9*2), Y2 // c
	TIMES(Y1, Y8, Y9)
	TIMES(Y2, Y10, Y11)
	VADDPS       Y2, Y1, Y3     // b+c
	VSUBPS       Y2, Y1, Y4     // b-c
	VADDPS       Y3, Y0, Y5
	VFNMADD231PS Y12, Y3, Y0    // even
	VMULPS       Y13, Y4, Y4
	CLOCKWISE(Y4)               // odd
	VADDPS       Y4, Y0, Y1
	VSUBPS       Y4, Y0, Y2
	VMOVUPS      Y5, (AX)
	VMOVUPS      Y1, (AX)(R9*1)
	VMOVUPS      Y2, (AX)(R9*2)
	END_STAGE(3)
	RET

// func radix4(rows []Row, twiddles *complex64, span, butterflies, lanes int)
TEXT ·radix4(SB), NOSPLIT, $0-56
	BEGIN_STAGE
group:
	BEGIN_GROUP
butterfly:
	BEGIN_BUTTERFLY
	TWIDDLE(0, Y8, Y9)
	TWIDDLE(1, Y10, Y11)
	TWIDDLE(2, Y12, Y13)
vector:
	VMOVUPS (AX), Y0        // a
	VMOVUPS (AX)(R9*1), Y1  // b
	VMOVUPS (AX)(R9*2), Y2  // c
	VMOVUPS (AX)(R10*1), Y3 // d
	TIMES(Y1, Y8, Y9)
	TIMES(Y2, Y10, Y11)
	TIMES(Y3, Y12, Y13)
	VADDPS  Y2, Y0, Y4      // a+c
	VSUBPS  Y2, Y0, Y5      // a-c
	VADDPS  Y3, Y1, Y6      // b+d
	VSUBPS  Y3, Y1, Y7
	CLOCKWISE(Y7)           // odd
	VADDPS  Y6, Y4, Y0
	VADDPS  Y7, Y5, Y1
	VSUBPS  Y6, Y4, Y2
	VSUBPS  Y7, Y5, Y3
	VMOVUPS Y0, (AX)
	VMOVUPS Y1, (AX)(R9*1)
	VMOVUPS Y2, (AX)(R9*2)
	VMOVUPS Y3, (AX)(R10*1)
	END_STAGE(4)
	RET

// func radix5(rows []Row, twiddles *complex64, span, butterflies, lanes int)
TEXT ·radix5(SB), NOSPLIT, $0-56
	BEGIN_STAGE
	VBROADCASTSS cos72<>(SB), Y10
	VBROADCASTSS sin72<>(SB), Y11
	VBROADCASTSS cos144<>(SB), Y12
	VBROADCASTSS sin144<>(SB), Y13
group:
	BEGIN_GROUP
butterfly:
	BEGIN_BUTTERFLY
vector:
	VMOVUPS      (AX), Y0        // a
	VMOVUPS      (AX)(R9*1), Y1  // b
	VMOVUPS      (AX)(R9*2), Y2  // c
	VMOVUPS      (AX)(R10*1), Y3 // d
	VMOVUPS      (AX)(R9*4), Y4  // e
	TWIDDLE(0, Y8, Y9)
	TIMES(Y1, Y8, Y9)
	TWIDDLE(1, Y8, Y9)
	TIMES(Y2, Y8, Y9)
	TWIDDLE(2, Y8, Y9)
	TIMES(Y3, Y8, Y9)
	TWIDDLE(3, Y8, Y9)
	TIMES(Y4, Y8, Y9)
	VADDPS       Y4, Y1, Y5      // b+e
	VSUBPS       Y4, Y1, Y6      // b-e
	VADDPS       Y3, Y2, Y7      // c+d
	VSUBPS       Y3, Y2, Y8      // c-d
	VMOVAPS      Y0, Y1
	VFMADD231PS  Y10, Y5, Y1
	VFMADD231PS  Y12, Y7, Y1     // even1
	VMOVAPS      Y0, Y2
	VFMADD231PS  Y12, Y5, Y2
	VFMADD231PS  Y10, Y7, Y2     // even2
	VMULPS       Y11, Y6, Y3
	VFMADD231PS  Y13, Y8, Y3
	CLOCKWISE(Y3)                // odd1
	VMULPS       Y13, Y6, Y4
	VFNMADD231PS Y11, Y8, Y4
	CLOCKWISE(Y4)                // odd2
	VADDPS       Y5, Y0, Y0
	VADDPS       Y7, Y0, Y0
	VADDPS       Y3, Y1, Y5
	VADDPS       Y4, Y2, Y6
	VSUBPS       Y4, Y2, Y7
	VSUBPS       Y3, Y1, Y8
	VMOVUPS      Y0, (AX)
	VMOVUPS      Y5, (AX)(R9*1)
	VMOVUPS      Y6, (AX)(R9*2)
	VMOVUPS      Y7, (AX)(R10*1)
	VMOVUPS      Y8, (AX)(R9*4)
	END_STAGE(5)
	RET

// TRANSPOSE turns the square of complex numbers in Y0 to Y3 about its diagonal.
#define TRANSPOSE \
	VUNPCKLPD  Y1, Y0, Y4        \
	VUNPCKHPD  Y1, Y0, Y5        \
	VUNPCKLPD  Y3, Y2, Y6        \
	VUNPCKHPD  Y3, Y2, Y7        \
	VPERM2F128 $0x20, Y6, Y4, Y0 \
	VPERM2F128 $0x20, Y7, Y5, Y1 \
	VPERM2F128 $0x31, Y6, Y4, Y2 \
	VPERM2F128 $0x31, Y7, Y5, Y3

// WEIGH multiplies Y0 to Y3 by the next four factors.
#define WEIGH \
	VMOVSLDUP (SI)(AX*8), Y8 \
	VMOVSHDUP (SI)(AX*8), Y9 \
	TIMES(Y0, Y8, Y9)        \
	TIMES(Y1, Y8, Y9)        \
	TIMES(Y2, Y8, Y9)        \
	TIMES(Y3, Y8, Y9)

// SIGNALS puts the four signals that AX points to in R8 to R11, and makes AX the index of a sample.
#define SIGNALS \
	MOVQ (AX), R8    \
	MOVQ 8(AX), R9   \
	MOVQ 16(AX), R10 \
	MOVQ 24(AX), R11 \
	XORL AX, AX

#define PLACE(index, value) \
	MOVL    (4*index)(BX)(AX*4), DX \
	SHLQ    $ROW_SHIFT, DX          \
	VMOVUPS value, (DI)(DX*1)

// func load(column *complex64, signals *[4]*complex64, factors []complex64, places *int32)
TEXT ·load(SB), NOSPLIT, $0-48
	MOVQ column+0(FP), DI
	MOVQ signals+8(FP), AX
	MOVQ factors_base+16(FP), SI
	MOVQ factors_len+24(FP), CX
	SIGNALS
	MOVQ places+40(FP), BX
square:
	VMOVUPS (R8)(AX*8), Y0
	VMOVUPS (R9)(AX*8), Y1
	VMOVUPS (R10)(AX*8), Y2
	VMOVUPS (R11)(AX*8), Y3
	WEIGH
	TRANSPOSE
	PLACE(0, Y0)
	PLACE(1, Y1)
	PLACE(2, Y2)
	PLACE(3, Y3)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JB      square
	VZEROUPPER
	RET

// func store(column *complex64, signals *[4]*complex64, factors []complex64)
TEXT ·store(SB), NOSPLIT, $0-40
	MOVQ column+0(FP), DI
	MOVQ signals+8(FP), AX
	MOVQ factors_base+16(FP), SI
	MOVQ factors_len+24(FP), CX
	SIGNALS
square:
	VMOVUPS (DI), Y0
	VMOVUPS ROW(DI), Y1
	VMOVUPS (2*ROW)(DI), Y2
	VMOVUPS (3*ROW)(DI), Y3
	TRANSPOSE
	WEIGH
	VMOVUPS Y3, (R11)(AX*8)
	VMOVUPS Y2, (R10)(AX*8)
	VMOVUPS Y1, (R9)(AX*8)
	VMOVUPS Y0, (R8)(AX*8)
	ADDQ    $(4*ROW), DI
	ADDQ    $4, AX
	CMPQ    AX, CX
	JB      square
	VZEROUPPER
	RET
