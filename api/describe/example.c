#include "api/describe/example.h"

#include <glib.h>
#include <string.h>

char *example_text(const op_def *op)
{
    const char *members = op->example + strspn(op->example, "{ ");
    return g_strdup_printf("{\"op\": \"%s\"%s%s", op->name, *members == '}' ? "" : ", ", members);
}
