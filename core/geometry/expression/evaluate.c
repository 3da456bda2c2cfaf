#include <stdlib.h>
#include <string.h>

#include "core/geometry/expression/program.h"
#include "core/geometry/map.h"
#include "core/geometry/plane.h"

typedef struct expression_map {
    warp_map base;
    warp_program x, y;
    bool uses[CALL + 1]; /* each opcode */
} expression_map;

/* Leaves the result in stack[0]. `variables` are in the order of their opcodes. */
static void run(warp_values *stack, const warp_program *program, warp_values *variables, int count)
{
    for (int step = 0, size = 0; step < program->length; step++, size++) {
        const warp_instruction *instruction = &program->code[step];
        if (instruction->opcode == CALL) {
            size -= instruction->function->arity;
            instruction->function->apply(stack + size, count);
        } else if (instruction->opcode == PUSH_NUMBER) {
            for (int i = 0; i < count; i++)
                stack[size][i] = instruction->number;
        } else {
            memcpy(stack[size], variables[instruction->opcode], (size_t)count * sizeof(double));
        }
    }
}

static void map_batch(const expression_map *map, double *xs, double *ys, int count)
{
    warp_values variables[PUSH_PHI + 1], stack[1 + PROGRAM_MAX_STACK];
    warp_point center = rect_center(map->base.domain);
    memcpy(variables[PUSH_X], xs, (size_t)count * sizeof *xs);
    memcpy(variables[PUSH_Y], ys, (size_t)count * sizeof *ys);
    for (int i = 0; i < count && map->uses[PUSH_R]; i++)
        variables[PUSH_R][i] = sqrt(squared_distance((warp_point){xs[i], ys[i]}, center));
    for (int i = 0; i < count && map->uses[PUSH_PHI]; i++)
        variables[PUSH_PHI][i] = atan2(ys[i] - center.y, xs[i] - center.x);
    memset(stack, 0, 2 * sizeof *stack);
    run(stack, &map->x, variables, count);
    run(stack + 1, &map->y, variables, count);
    for (int i = 0; i < count; i++)
        store_point(&xs[i], &ys[i],
                    (warp_point){isnan(xs[i] + ys[i]) ? NAN : stack[0][i], stack[1][i]});
}

static void backward(const warp_map *map, double *xs, double *ys, int count)
{
    for (int i = 0; i < count; i += PROGRAM_BATCH)
        map_batch((const expression_map *)map, xs + i, ys + i, min_int(PROGRAM_BATCH, count - i));
}

static bool compile(expression_map *map, warp_program *program, const char *text)
{
    warp_syntax_error error;
    if (!warp_program_compile(program, text, map->base.domain, &error))
        return false;
    for (int i = 0; i < program->length; i++)
        map->uses[program->code[i].opcode] = true;
    return true;
}

warp_status warp_map_expressions(warp_map **map, const char *x, const char *y, warp_rect frame)
{
    static const warp_map_methods methods = {
        .backward = backward, .is_smooth = warp_map_never_smooth, .destroy = warp_map_free_block};
    expression_map *made = calloc(1, sizeof *made);
    if (!made)
        return WARP_NO_MEMORY;
    made->base = (warp_map){&methods, frame};
    if (!compile(made, &made->x, x) || !compile(made, &made->y, y)) {
        free(made);
        return WARP_SYNTAX;
    }
    *map = &made->base;
    return WARP_OK;
}
