#include "api/codec/write/common/file_buffer.h"

#include <stdlib.h>
#include <string.h>

uint8_t *file_buffer_reserve(file_buffer *file, size_t count)
{
    file->failed |= count > SIZE_MAX / 4;
    if (!file->failed && (!file->data || count > file->capacity - file->size)) {
        size_t capacity = file->size + file->size / 2 + count + 256;
        uint8_t *data = realloc(file->data, capacity);
        file->failed = !data;
        if (data) {
            file->data = data;
            file->capacity = capacity;
        }
    }
    return file->failed ? NULL : file->data + file->size;
}

void file_buffer_add(file_buffer *file, const void *bytes, size_t count)
{
    uint8_t *end = count ? file_buffer_reserve(file, count) : NULL;
    if (end) {
        memcpy(end, bytes, count);
        file->size += count;
    }
}

void file_buffer_add_big(file_buffer *file, uint32_t value, int count)
{
    while (count-- > 0)
        file_buffer_add(file, &(uint8_t){value >> 8 * count}, 1);
}

void file_buffer_add_little(file_buffer *file, uint32_t value, int count)
{
    for (int i = 0; i < count; i++)
        file_buffer_add(file, &(uint8_t){value >> 8 * i}, 1);
}

api_bytes file_buffer_take(file_buffer *file)
{
    /* The cache counts a result by its size, so the block must be no larger. */
    uint8_t *trimmed = file->size ? realloc(file->data, file->size) : NULL;
    api_bytes bytes = {trimmed ? trimmed : file->data, file->size};
    *file = (file_buffer){0};
    return bytes;
}

void file_buffer_clear(file_buffer *file)
{
    free(file->data);
    *file = (file_buffer){0};
}
