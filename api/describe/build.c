#include "api/describe/build.h"

#include <glib.h>
#include <math.h>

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
