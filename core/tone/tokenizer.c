#include "core/tone/tokenizer.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/base/numbers.h"

#define END_OF_TEXT (-1)
#define NO_BREAK_SPACE 0xa0
#define DOS_END_OF_FILE 0x1a

tokenizer warp_tokenizer_open(const uint8_t *bytes, size_t size)
{
    if (size >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0)
        return (tokenizer){bytes + 3, bytes + size, 1, 0};
    if (size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || memcmp(bytes, "\xfe\xff", 2) == 0))
        return (tokenizer){bytes + 2, bytes + size - size % 2, 2, bytes[0] == 0xfe};
    return (tokenizer){bytes, size ? bytes + size : bytes, 1, 0};
}

static inline int peek(const tokenizer *reader)
{
    if (reader->at == reader->end)
        return END_OF_TEXT;
    if (reader->unit == 1)
        return *reader->at;
    return reader->at[reader->low_byte] | reader->at[!reader->low_byte] << 8;
}

static inline int take(tokenizer *reader)
{
    int letter = peek(reader);
    if (letter != END_OF_TEXT)
        reader->at += reader->unit;
    bool is_pair = (letter == '\r' && peek(reader) == '\n') ||
                   (letter == 0xc2 && peek(reader) == NO_BREAK_SPACE);
    if (is_pair) {
        letter = peek(reader);
        reader->at += reader->unit;
    }
    return letter == '\r' || letter == END_OF_TEXT ? '\n' : letter;
}

static bool is_space(int letter)
{
    return letter == ' ' || letter == '\t' || letter == NO_BREAK_SPACE || letter == DOS_END_OF_FILE;
}

static char capital(int letter)
{
    if (letter < ' ' || letter > '~')
        return '?';
    return (char)(letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter);
}

bool warp_tokenizer_read_line(tokenizer *reader, token_line *line)
{
    if (reader->at == reader->end)
        return false;
    line->count = 0;
    int length = 0;
    bool in_comment = false;
    for (int letter; (letter = take(reader)) != '\n';) {
        in_comment |= letter == '#';
        if (in_comment || is_space(letter)) {
            length = 0;
            continue;
        }
        if (length == 0)
            line->count = min_int(line->count, LINE_MAX_TOKENS) + 1;
        if (line->count > LINE_MAX_TOKENS)
            continue;
        char *token = line->tokens[line->count - 1];
        if (length == TOKEN_MAX_LENGTH)
            token[length - 1] = '?';
        else
            token[length++] = capital(letter);
        token[length] = '\0';
    }
    return true;
}

static int take_sign(const char **text)
{
    char first = **text;
    *text += first == '+' || first == '-';
    return first == '-' ? -1 : 1;
}

/* Appends them to `value`, and gives their count. */
static int take_digits(double *value, const char **text)
{
    const char *start = *text;
    for (; **text >= '0' && **text <= '9'; ++*text)
        *value = *value * 10 + (**text - '0');
    return (int)(*text - start);
}

bool warp_token_number(double *number, const char *token)
{
    double digits = 0, exponent = 0;
    int sign = take_sign(&token), whole = take_digits(&digits, &token), decimals = 0;
    if (*token == '.') {
        token++;
        decimals = take_digits(&digits, &token);
    }
    if (*token == 'E') {
        token++;
        int direction = take_sign(&token);
        if (!take_digits(&exponent, &token))
            return false;
        exponent *= direction;
    }
    *number = sign * digits / pow(10, decimals - exponent);
    return whole + decimals > 0 && !*token && fabs(*number) <= FLT_MAX;
}
