#include <warp/cube.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/tone/tokenizer.h"

/* The fewest bytes that an entry takes: "0 0 0" and a line end. */
#define MIN_ENTRY_BYTES 6
#define LINES_A_POLL 4096

typedef struct parser {
    warp_cube *cube;
    warp_cube_error *error;
    size_t file_size;
    float (*entries)[3]; /* of both tables; made at the first one */
    size_t count;
} parser;

#define REFUSE(state, ...)                                                                         \
    (snprintf((state)->error->problem, sizeof((state)->error->problem), __VA_ARGS__), WARP_SYNTAX)

static size_t declared_entries(const warp_cube *cube)
{
    size_t side = cube->grid.size;
    return cube->curves.size + side * side * side;
}

/* Exactly `count` of them, from token `first` to the end of the line. */
static warp_status read_numbers(double *numbers, const parser *state, const token_line *line,
                                int first, int count)
{
    bool ok = line->count == first + count;
    for (int i = 0; ok && i < count; i++)
        ok = warp_token_number(&numbers[i], line->tokens[first + i]);
    if (ok)
        return WARP_OK;
    bool has_comma = false;
    for (int i = first; i < line->count && i < LINE_MAX_TOKENS; i++)
        has_comma |= strchr(line->tokens[i], ',') != NULL;
    return REFUSE(state, "expected %d number%s%s", count, count > 1 ? "s" : "",
                  has_comma ? ", with decimal points and spaces instead of commas" : "");
}

static warp_status read_size(warp_cube_table *table, const parser *state, const token_line *line,
                             int most)
{
    double size = 0;
    if (read_numbers(&size, state, line, 1, 1) != WARP_OK || size != floor(size) || size < 2 ||
        size > most)
        return REFUSE(state, "the size must be a whole number from 2 to %d", most);
    if (table->size || state->count)
        return REFUSE(state, "a table's size must stand once, before the entries");
    table->size = (int)size;
    return WARP_OK;
}

static warp_status read_range(warp_cube_table *table, const parser *state, const token_line *line)
{
    double ends[2] = {0};
    warp_status status = read_numbers(ends, state, line, 1, 2);
    for (int c = 0; c < 3; c++) {
        table->low[c] = ends[0];
        table->high[c] = ends[1];
    }
    return status;
}

static warp_status read_domain(double *curves_end, double *grid_end, const parser *state,
                               const token_line *line)
{
    warp_status status = read_numbers(grid_end, state, line, 1, 3);
    memcpy(curves_end, grid_end, 3 * sizeof *grid_end);
    return status;
}

static warp_status check_header(const parser *state)
{
    const warp_cube *cube = state->cube;
    if (!declared_entries(cube))
        return REFUSE(state, "expected LUT_3D_SIZE or LUT_1D_SIZE, and then the entries");
    for (int c = 0; c < 3; c++)
        if (cube->grid.low[c] >= cube->grid.high[c] || cube->curves.low[c] >= cube->curves.high[c])
            return REFUSE(state, "the domain's minimum must be below its maximum");
    return WARP_OK;
}

static warp_status read_entry(parser *state, const token_line *line)
{
    size_t declared = declared_entries(state->cube);
    double color[3] = {0};
    warp_status status = state->entries ? WARP_OK : check_header(state);
    if (status == WARP_OK)
        status = read_numbers(color, state, line, 0, 3);
    if (status != WARP_OK)
        return status;
    if (state->count == declared)
        return REFUSE(state, "there are more entries than the %zu that the size calls for",
                      declared);
    if (!state->entries) {
        /* Allocate no more entries than the file can hold, since its header may lie. */
        size_t most = state->file_size / MIN_ENTRY_BYTES + 1;
        state->entries = malloc((declared < most ? declared : most) * sizeof *state->entries);
        if (!state->entries)
            return WARP_NO_MEMORY;
    }
    for (int c = 0; c < 3; c++)
        state->entries[state->count][c] = (float)color[c];
    state->count++;
    return WARP_OK;
}

static warp_status read_line(parser *state, const token_line *line)
{
    warp_cube *cube = state->cube;
    const char *token = line->tokens[0];
    if (token[0] < 'A' || token[0] > 'Z')
        return read_entry(state, line);
    if (strcmp(token, "LUT_3D_SIZE") == 0)
        return read_size(&cube->grid, state, line, WARP_CUBE_MAX_SIZE);
    if (strcmp(token, "LUT_1D_SIZE") == 0)
        return read_size(&cube->curves, state, line, WARP_CUBE_MAX_1D_SIZE);
    if (strcmp(token, "LUT_3D_INPUT_RANGE") == 0)
        return read_range(&cube->grid, state, line);
    if (strcmp(token, "LUT_1D_INPUT_RANGE") == 0)
        return read_range(&cube->curves, state, line);
    if (strcmp(token, "DOMAIN_MIN") == 0)
        return read_domain(cube->curves.low, cube->grid.low, state, line);
    if (strcmp(token, "DOMAIN_MAX") == 0)
        return read_domain(cube->curves.high, cube->grid.high, state, line);
    /* Resolve's flags say what signal the table was made for; they do not change the table. */
    if (strncmp(token, "TITLE", 5) == 0 || strcmp(token, "LUT_IN_VIDEO_RANGE") == 0 ||
        strcmp(token, "LUT_OUT_VIDEO_RANGE") == 0)
        return WARP_OK;
    return REFUSE(state, "expected 3 numbers, or a keyword such as LUT_3D_SIZE, DOMAIN_MIN or "
                         "TITLE; a comment starts with #");
}

static warp_status read_lines(parser *state, tokenizer reader, const warp_exec *exec)
{
    token_line line;
    for (size_t number = 1; warp_tokenizer_read_line(&reader, &line); number++) {
        if (number % LINES_A_POLL == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        state->error->line = number;
        warp_status status = line.count ? read_line(state, &line) : WARP_OK;
        if (status != WARP_OK)
            return status;
    }
    size_t declared = declared_entries(state->cube);
    if (state->count < declared)
        return REFUSE(state, "the file ends after %zu of the %zu entries that the size calls for",
                      state->count, declared);
    return check_header(state);
}

warp_status warp_cube_parse(warp_cube *cube, const uint8_t *bytes, size_t size,
                            warp_cube_error *error, const warp_exec *exec)
{
    *cube = (warp_cube){.curves.high = {1, 1, 1}, .grid.high = {1, 1, 1}};
    *error = (warp_cube_error){.line = 1};
    parser state = {cube, error, .file_size = size};
    warp_status status = read_lines(&state, warp_tokenizer_open(bytes, size), exec);
    /* One allocation holds both tables, and starts with the curves even if there are none. */
    cube->curves.entries = state.entries;
    if (status == WARP_OK)
        cube->grid.entries = state.entries + cube->curves.size;
    else
        warp_cube_free(cube);
    return status;
}

void warp_cube_free(warp_cube *cube)
{
    free(cube->curves.entries);
    *cube = (warp_cube){0};
}
