#include "server/sources/original.h"

#include <glib.h>
#include <stdlib.h>

original *original_create(api_bytes bytes, const digest *hash)
{
    original *file = g_atomic_rc_box_new(original);
    *file = (original){.bytes = bytes, .hash = *hash, .users = 1};
    return file;
}

bool original_use(original *file, budget *memory, api_error *error)
{
    if (!file->users && !budget_take_upload(memory, 0, file->bytes.size, error))
        return false;
    original_retain(file)->users++;
    return true;
}

void original_drop(original *file, budget *memory)
{
    if (file && --file->users == 0)
        budget_return_upload(memory, file->bytes.size);
    original_release(file);
}

original *original_retain(original *file)
{
    return g_atomic_rc_box_acquire(file);
}

static void free_bytes(void *file)
{
    free(((original *)file)->bytes.data);
}

void original_release(original *file)
{
    if (file)
        g_atomic_rc_box_release_full(file, free_bytes);
}
