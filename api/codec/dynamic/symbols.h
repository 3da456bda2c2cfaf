/* Libraries that are loaded when a file first needs them. Linking each would add more than 5 ms to
 * every start of the program. */
#ifndef API_CODEC_DYNAMIC_SYMBOLS_H
#define API_CODEC_DYNAMIC_SYMBOLS_H

#include <stdbool.h>

/* Declares a pointer that has the name and the type of a library's function. */
#define SYMBOL_POINTER(name) __typeof__(name) *(name);
#define SYMBOL_NAME(name) #name,

/* Fills in a struct of nothing but SYMBOL_POINTERs from their names, which end with NULL. False if
 * the library or one of the functions is missing. */
bool symbols_load(void *pointers, const char *library, const char *const *names);

#endif
