/* Changes to a spec that mostly leave it valid, drawn from the tables of operations and arguments.
 */
#ifndef TESTS_FUZZ_MUTATE_H
#define TESTS_FUZZ_MUTATE_H

#include <glib.h>
#include <stdint.h>

#include "api/args/arg.h"

/* Rewrites the text in place, and gives its new size. */
size_t mutate_spec(uint8_t *text, size_t size, size_t capacity, unsigned seed);

/* From 0 to count - 1. */
static inline int pick(GRand *random, size_t count)
{
    return g_rand_int_range(random, 0, (int)MAX(count, 1));
}

#define PICK(random, array) (array)[pick(random, G_N_ELEMENTS(array))]

/* Often ordinary, often extreme. */
double random_number(GRand *random);

/* New references. */
json_t *random_value(GRand *random, const arg_def *def);
json_t *random_op(GRand *random);

/* Sets or removes one of the arguments in those two lists. */
void change_argument(GRand *random, json_t *object, const arg_def *own, const arg_def *common);

#endif
