#ifndef CORE_BASE_REPEAT_H
#define CORE_BASE_REPEAT_H

#include <stdint.h>
#include <string.h>

/* Makes `count` pixels of `size` bytes equal to the first of them. */
static inline void repeat_first_pixel(uint8_t *pixels, size_t size, size_t count)
{
    size_t bytes = count * size;
    for (size_t done = size; done < bytes; done *= 2)
        memcpy(pixels + done, pixels, done < bytes - done ? done : bytes - done);
}

#endif
