/* A spec's operations, followed by those of one variant. */
#ifndef API_JOB_PLAN_OP_LIST_H
#define API_JOB_PLAN_OP_LIST_H

#include "api/ops/op.h"

typedef struct op_list {
    const json_t *shared, *own; /* arrays in normal form, or NULL */
    int variant;                /* whose `own` is */
    int end;                    /* the position to stop at; positions count through both arrays */
} op_list;

op_list op_list_of(const json_t *shared, const json_t *own, int variant);

const json_t *op_list_args(const op_list *ops, int position);
const op_def *op_list_def(const op_list *ops, int position);

/* Puts that operation's place in the spec before the error's pointer, and returns false. */
bool op_list_blame(const op_list *ops, int position, api_error *error);

/* The same for a variant as a whole; does nothing for a negative one. */
bool variant_blame(int variant, api_error *error);

#endif
