/* Text as lines of tokens, without the comments that "#" begins. */
#ifndef CORE_TONE_TOKENIZER_H
#define CORE_TONE_TOKENIZER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LINE_MAX_TOKENS 4
#define TOKEN_MAX_LENGTH 63

typedef struct tokenizer {
    const uint8_t *at, *end;
    int unit;     /* the bytes of a character: 1, or 2 for UTF-16 */
    int low_byte; /* which of them is the less significant */
} tokenizer;

typedef struct token_line {
    int count; /* LINE_MAX_TOKENS + 1 stands for any more */
    /* In capitals. What is not printable ASCII becomes "?", as does the end of a longer token. */
    char tokens[LINE_MAX_TOKENS][TOKEN_MAX_LENGTH + 1];
} token_line;

tokenizer warp_tokenizer_open(const uint8_t *bytes, size_t size);

/* False at the end of the text. */
bool warp_tokenizer_read_line(tokenizer *reader, token_line *line);

/* A decimal number that a float can hold. Unlike strtod, it does not depend on the locale. */
bool warp_token_number(double *number, const char *token);

#endif
