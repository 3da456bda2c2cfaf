/* Text as lines of words, without the comments that "#" begins. */
#ifndef CORE_TONE_WORDS_H
#define CORE_TONE_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LINE_MAX_WORDS 4
#define WORD_MAX_LENGTH 63

typedef struct word_reader {
    const uint8_t *at, *end;
    int unit;     /* the bytes of a character: 1, or 2 for UTF-16 */
    int low_byte; /* which of them is the less significant */
} word_reader;

typedef struct word_line {
    int count; /* LINE_MAX_WORDS + 1 stands for any more */
    /* In capitals. What is not printable ASCII becomes "?", as does the end of a longer word. */
    char words[LINE_MAX_WORDS][WORD_MAX_LENGTH + 1];
} word_line;

word_reader warp_words_open(const uint8_t *bytes, size_t size);

/* False at the end of the text. */
bool warp_words_read_line(word_reader *reader, word_line *line);

/* A decimal number that a float can hold. Unlike strtod, it does not depend on the locale. */
bool warp_words_number(double *number, const char *word);

#endif
