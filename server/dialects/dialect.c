#include "server/dialects/dialect.h"

void translation_clear(translation *self)
{
    g_free(self->original);
    g_free(self->query);
    json_decref(self->spec);
    for (int i = 0; i < TRANSLATION_MAX_PARTS; i++)
        g_free(self->parts[i]);
    g_free(self->file_name);
    json_decref(self->notes);
    *self = (translation){0};
}
