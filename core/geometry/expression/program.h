/* An expression as instructions for a stack machine whose values are arrays. */
#ifndef CORE_GEOMETRY_EXPRESSION_PROGRAM_H
#define CORE_GEOMETRY_EXPRESSION_PROGRAM_H

#include <warp/expression.h>

#define PROGRAM_BATCH 64
#define PROGRAM_MAX_STACK 64

typedef double warp_values[PROGRAM_BATCH];

typedef struct warp_function {
    const char *name; /* an operator's is its symbol */
    int arity;
    /* Replaces arguments[0] with the result. Operands follow it in the order they were written. */
    void (*apply)(warp_values *arguments, int count);
} warp_function;

/* By name and arity, or by name alone if `arity` is 0. NULL if there is none. */
const warp_function *warp_function_find(const char *name, int length, int arity);

typedef enum warp_opcode {
    PUSH_X,
    PUSH_Y,
    PUSH_R,
    PUSH_PHI,
    PUSH_NUMBER,
    CALL,
} warp_opcode;

typedef struct warp_instruction {
    warp_opcode opcode;
    union {
        double number;
        const warp_function *function;
    };
} warp_instruction;

/* Each instruction comes from at least one character. */
typedef struct warp_program {
    warp_instruction code[WARP_EXPRESSION_MAX_LENGTH];
    int length;
} warp_program;

/* False, and the reason, if the text is not an expression. */
bool warp_program_compile(warp_program *program, const char *text, warp_rect frame,
                          warp_syntax_error *error);

#endif
