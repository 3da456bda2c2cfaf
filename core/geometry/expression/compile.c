/* A precedence-climbing parser that writes instructions as it goes. */
#include <string.h>

#include "core/geometry/expression/program.h"
#include "core/geometry/plane.h"

#define DIGITS "0123456789"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_" DIGITS
#define TOO_DEEP "it is nested too deeply"

typedef struct parser {
    const char *text, *at;
    warp_rect frame;
    warp_program *program;
    warp_syntax_error *error;
    int depth, stack;
} parser;

/* A symbol comes before any that it starts with. */
static const struct infix {
    const char *symbol;
    int precedence;
} infixes[] = {{"||", 1}, {"&&", 2}, {"==", 3}, {"!=", 3}, {"<=", 4}, {">=", 4}, {"<", 4},
               {">", 4},  {"+", 5},  {"-", 5},  {"*", 6},  {"/", 6},  {"%", 6},  {NULL, 0}};

static bool parse_expression(parser *p);
static bool parse_unary(parser *p);

static bool fail(parser *p, const char *problem)
{
    int length = (int)strspn(p->at, NAME_CHARACTERS);
    /* Otherwise one character, with the rest of its UTF-8 sequence. */
    if (length == 0 && *p->at)
        for (length = 1; (p->at[length] & 0xc0) == 0x80;)
            length++;
    *p->error = (warp_syntax_error){(int)(p->at - p->text), length, problem};
    return false;
}

static bool sees(parser *p, const char *symbol)
{
    p->at += strspn(p->at, " \t\r\n");
    return strncmp(p->at, symbol, strlen(symbol)) == 0;
}

static bool accept(parser *p, const char *symbol)
{
    bool seen = sees(p, symbol);
    p->at += seen ? strlen(symbol) : 0;
    return seen;
}

static bool emit(parser *p, warp_instruction instruction)
{
    p->stack += instruction.opcode == CALL ? 1 - instruction.function->arity : 1;
    p->program->code[p->program->length++] = instruction;
    return p->stack <= PROGRAM_MAX_STACK || fail(p, TOO_DEEP);
}

static bool emit_operator(parser *p, const char *symbol, int arity)
{
    return emit(p, (warp_instruction){
                       CALL, .function = warp_function_find(symbol, (int)strlen(symbol), arity)});
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static double read_digits(parser *p, double value)
{
    while (is_digit(*p->at))
        value = 10 * value + (*p->at++ - '0');
    return value;
}

/* Not strtod, whose decimal point follows the locale. */
static bool parse_number(parser *p)
{
    double value = read_digits(p, 0), exponent = 0;
    if (*p->at == '.') {
        exponent = -(double)strspn(++p->at, DIGITS);
        value = read_digits(p, value);
    }
    if (*p->at == 'e' || *p->at == 'E') {
        bool negative = p->at[1] == '-';
        int marks = 1 + (negative || p->at[1] == '+');
        if (is_digit(p->at[marks])) {
            p->at += marks;
            exponent += negative ? -read_digits(p, 0) : read_digits(p, 0);
        }
    }
    value = exponent < 0 ? value / pow(10, -exponent) : value * pow(10, exponent);
    return emit(p, (warp_instruction){PUSH_NUMBER, .number = value});
}

static bool parse_call(parser *p, const warp_function *function)
{
    if (!accept(p, "("))
        return fail(p, "a function needs its arguments in parentheses");
    for (int i = 0; i < function->arity; i++) {
        if (i > 0 && !accept(p, ","))
            return fail(p, "expected a comma and the function's next argument");
        if (!parse_expression(p))
            return false;
    }
    if (sees(p, ","))
        return fail(p, "the function takes no more arguments");
    return (accept(p, ")") || fail(p, "expected a closing parenthesis")) &&
           emit(p, (warp_instruction){CALL, .function = function});
}

static bool parse_name(parser *p, int length)
{
    warp_point center = rect_center(p->frame);
    const struct {
        const char *name;
        warp_instruction instruction;
    } variables[] = {
        {"x", {.opcode = PUSH_X}},
        {"y", {.opcode = PUSH_Y}},
        {"r", {.opcode = PUSH_R}},
        {"phi", {.opcode = PUSH_PHI}},
        {"w", {PUSH_NUMBER, .number = p->frame.right - p->frame.left}},
        {"h", {PUSH_NUMBER, .number = p->frame.bottom - p->frame.top}},
        {"cx", {PUSH_NUMBER, .number = center.x}},
        {"cy", {PUSH_NUMBER, .number = center.y}},
        {"pi", {PUSH_NUMBER, .number = WARP_PI}},
        {"e", {PUSH_NUMBER, .number = exp(1)}},
    };
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++)
        if (strlen(variables[i].name) == (size_t)length && accept(p, variables[i].name))
            return emit(p, variables[i].instruction);
    const warp_function *function = warp_function_find(p->at, length, 0);
    if (!function)
        return fail(p, "there is no such variable or function");
    p->at += length;
    return parse_call(p, function);
}

static bool parse_value(parser *p)
{
    if (accept(p, "("))
        return parse_expression(p) && (accept(p, ")") || fail(p, "expected a closing parenthesis"));
    if (is_digit(p->at[*p->at == '.']))
        return parse_number(p);
    int length = (int)strspn(p->at, NAME_CHARACTERS);
    return length ? parse_name(p, length) : fail(p, "expected a number, a name or a parenthesis");
}

static bool parse_power(parser *p)
{
    if (!parse_value(p))
        return false;
    return !(accept(p, "^") || accept(p, "**")) || (parse_unary(p) && emit_operator(p, "^", 2));
}

static bool parse_unary(parser *p)
{
    if (p->depth > WARP_EXPRESSION_MAX_DEPTH)
        return fail(p, TOO_DEEP);
    p->depth++;
    bool ok;
    if (accept(p, "-"))
        ok = parse_unary(p) && emit_operator(p, "-", 1);
    else if (accept(p, "!"))
        ok = parse_unary(p) && emit_operator(p, "!", 1);
    else
        ok = accept(p, "+") ? parse_unary(p) : parse_power(p);
    p->depth--;
    return ok;
}

static bool parse_infixes(parser *p, int loosest)
{
    if (!parse_unary(p))
        return false;
    for (;;) {
        const struct infix *next = infixes;
        while (next->symbol && !sees(p, next->symbol))
            next++;
        if (!next->symbol || next->precedence < loosest)
            return true;
        p->at += strlen(next->symbol);
        if (!parse_infixes(p, next->precedence + 1) || !emit_operator(p, next->symbol, 2))
            return false;
    }
}

static bool parse_expression(parser *p)
{
    if (!parse_infixes(p, 1))
        return false;
    if (!accept(p, "?"))
        return true;
    p->depth++;
    bool ok = parse_expression(p) && (accept(p, ":") || fail(p, "expected a colon")) &&
              parse_expression(p) && emit_operator(p, "?", 3);
    p->depth--;
    return ok;
}

bool warp_program_compile(warp_program *program, const char *text, warp_rect frame,
                          warp_syntax_error *error)
{
    parser p = {.text = text, .at = text, .frame = frame, .program = program, .error = error};
    program->length = 0;
    if (strlen(text) > WARP_EXPRESSION_MAX_LENGTH) {
        p.at += WARP_EXPRESSION_MAX_LENGTH;
        return fail(&p, "it is too long");
    }
    return parse_expression(&p) && (!*p.at || fail(&p, "expected an operator"));
}

warp_status warp_expression_check(const char *text, warp_syntax_error *error)
{
    warp_program program;
    return warp_program_compile(&program, text, (warp_rect){0, 0, 1, 1}, error) ? WARP_OK
                                                                                : WARP_SYNTAX;
}
