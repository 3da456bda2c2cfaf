/* The ways to write a colour. */
#ifndef API_SPEC_COLOR_H
#define API_SPEC_COLOR_H

#include <stdbool.h>
#include <stdint.h>

typedef struct color_name {
    const char *name;
    uint32_t rgb;
} color_name;

/* Those of CSS Color 4. Ends with a zeroed one. */
extern const color_name color_names[];

/* Whether the text is what may follow the "#" of a colour. */
bool color_is_hex(const char *digits);

#endif
