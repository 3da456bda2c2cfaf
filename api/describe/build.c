#include "api/describe/build.h"

#include <glib.h>
#include <math.h>
#include <stdlib.h>

#include "api/describe/describe.h"

json_t *with_member(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

json_t *with_item(json_t *list, json_t *value)
{
    if (json_array_append_new(list, value) == 0)
        return list;
    json_decref(list);
    return NULL;
}

json_t *plain_number(double number)
{
    return number == floor(number) ? json_integer((json_int_t)number) : json_real(number);
}

json_t *choice_list(const arg_def *def)
{
    json_t *list = json_array();
    for (const char *const *choice = def->choices; *choice; choice++)
        list =
            with_item(list, def->type == ARG_CHOICE ? json_string(*choice)
                                                    : plain_number(g_ascii_strtod(*choice, NULL)));
    return list;
}

char *describe_print(json_t *document, size_t layout)
{
    /* 17 digits would print 0.1 as 0.10000000000000001. */
    char *text = json_dumps(document, layout | JSON_REAL_PRECISION(15));
    char *line = text ? g_strconcat(text, "\n", NULL) : NULL;
    free(text);
    json_decref(document);
    return line;
}
