/* Saddle points, from the coarsest level to the finest, are tried as the seeds of a lattice. */
#include "api/detect/lens/chessboard.h"

#include <stdlib.h>

#include <warp/filter.h>

#include "api/detect/lens/lattice.h"
#include "api/detect/lens/saddles.h"
#include "api/detect/reduce/reduced_shape.h"
#include "core/geometry/plane.h"

#define MAX_PIXELS 3.2e6
#define MAX_SEEDS 300 /* at each level */
#define MIN_VISIBLE 0.85
/* The most that a square varies within itself, as a share of its contrast with the next. */
#define MAX_SHADING 0.6
/* The cosine of the angle within which two directions count as one. */
#define PARALLEL 0.95
/* What the renderer needs to halve a picture. */
#define RENDERER_BYTES (4 << 20)

typedef struct board_search {
    chessboard_finding *finding;
    chessboard_size size;
    mipmap map;
    lattice lattice;
    saddle saddles[MAX_SADDLES]; /* of the current level */
    bool spent[MAX_SADDLES];     /* part of a lattice that was not the board */
    int count;
} board_search;

static warp_point between(warp_point a, warp_point b, double share)
{
    return (warp_point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

static bool is_along(warp_point unit, warp_point direction, double length)
{
    return fabs(unit.x * direction.x + unit.y * direction.y) > PARALLEL * length;
}

/* The step to the nearest saddle that lies on one of this one's edges, and shares it. */
static bool find_step(warp_point *step, const board_search *s, const saddle *from, int edge)
{
    double nearest = INFINITY;
    for (const saddle *to = s->saddles; to < s->saddles + s->count; to++) {
        warp_point d = {to->at.x - from->at.x, to->at.y - from->at.y};
        double length = sqrt(square(d.x) + square(d.y));
        if (length > 3 && length < nearest && to->contrast > 0.4 * from->contrast &&
            is_along(from->edges[edge], d, length) &&
            (is_along(to->edges[0], d, length) || is_along(to->edges[1], d, length))) {
            nearest = length;
            *step = d;
        }
    }
    return nearest < INFINITY;
}

static bool make_seed(junction *seed, const board_search *s, const saddle *from, double scale)
{
    warp_point u = {0, 0}, v = {0, 0};
    if (!find_step(&u, s, from, 0) || !find_step(&v, s, from, 1))
        return false;
    *seed = (junction){.at = {from->at.x * scale, from->at.y * scale},
                       .across = {u.x * scale, u.y * scale},
                       .down = {v.x * scale, v.y * scale}};
    return junction_locate(seed, &s->map);
}

static void mark_spent(board_search *s, double scale)
{
    warp_box box = s->lattice.box;
    for (int y = box.y; y < box.y + box.height; y++)
        for (int x = box.x; x < box.x + box.width; x++) {
            const lattice_site *site = &s->lattice.sites[y][x];
            warp_point at = {site->corner.at.x / scale, site->corner.at.y / scale};
            for (int i = 0; site->found && i < s->count; i++)
                s->spent[i] |= squared_distance(s->saddles[i].at, at) < 4;
        }
}

/* Whether each corner that was not found is hidden, rather than beyond the picture's edge. */
static bool is_inside(const lattice *l, const warp_image *image)
{
    for (int y = l->box.y; y < l->box.y + l->box.height; y++)
        for (int x = l->box.x; x < l->box.x + l->box.width; x++)
            if (l->sites[y][x].neighbours && !grey_contains(image, l->sites[y][x].corner.at, 0))
                return false;
    return true;
}

/* Whether the square to the right of and below a site is of one shade, up to near its sides. */
static bool is_plain(const lattice *l, int x, int y, const warp_image *image)
{
    const lattice_site *upper = &l->sites[y][x], *lower = &l->sites[y + 1][x];
    if (!upper[0].found || !upper[1].found || !lower[0].found || !lower[1].found)
        return false;
    double low = INFINITY, high = -INFINITY;
    for (int row = 1; row <= 4; row++)
        for (int column = 1; column <= 4; column++) {
            warp_point p =
                between(between(upper[0].corner.at, upper[1].corner.at, column / 5.0),
                        between(lower[0].corner.at, lower[1].corner.at, column / 5.0), row / 5.0);
            double shade = grey_at(image, p.x, p.y);
            low = min_double(shade, low);
            high = max_double(shade, high);
        }
    return high - low < MAX_SHADING * fabs(upper->corner.contrast);
}

/* Chance crossings in a photo or in text can make a small lattice, but not of plain squares. */
static bool has_plain_squares(const lattice *l, const warp_image *image)
{
    int plain = 0;
    for (int y = l->box.y; y < l->box.y + l->box.height - 1; y++)
        for (int x = l->box.x; x < l->box.x + l->box.width - 1; x++)
            plain += is_plain(l, x, y, image);
    return 2 * plain > (l->box.width - 1) * (l->box.height - 1);
}

/* Notes the lattice in the finding if it is a board. */
static void judge(board_search *s)
{
    warp_box box = s->lattice.box;
    chessboard_size seen = {max_int(box.width, box.height), min_int(box.width, box.height)};
    double visible = (double)lattice_count(&s->lattice, box) / (box.width * box.height);
    if (seen.rows < CHESSBOARD_MIN_SIDE || visible < MIN_VISIBLE ||
        !has_plain_squares(&s->lattice, &s->map.levels[0]))
        return;
    chessboard_finding *f = s->finding;
    f->found = seen.columns == max_int(s->size.columns, s->size.rows) &&
               seen.rows == min_int(s->size.columns, s->size.rows) &&
               is_inside(&s->lattice, &s->map.levels[0]);
    f->confidence = f->found ? visible : 0;
    if (f->found || seen.columns * seen.rows > f->seen.columns * f->seen.rows)
        f->seen = seen;
}

static warp_status search_level(board_search *s, int level, const warp_exec *exec)
{
    double scale = ldexp(1, level);
    warp_status status = saddles_find(s->saddles, &s->count, &s->map.levels[level], exec);
    for (int i = 0; i < s->count; i++)
        s->spent[i] = false;
    for (int i = 0, seeds = 0; i < s->count && seeds < MAX_SEEDS; i++) {
        if (status != WARP_OK || s->finding->found)
            break;
        junction seed;
        seeds += !s->spent[i];
        if (s->spent[i] || !make_seed(&seed, s, &s->saddles[i], scale))
            continue;
        status = lattice_grow(&s->lattice, &seed, &s->map, exec);
        if (status == WARP_OK) {
            judge(s);
            mark_spent(s, scale);
        }
    }
    return status;
}

static void read_corners(warp_point *corners, const board_search *s, warp_point shrink)
{
    warp_box box = s->lattice.box;
    bool turned = box.width != s->size.columns;
    for (int row = 0; row < s->size.rows; row++)
        for (int column = 0; column < s->size.columns; column++) {
            lattice_site site =
                s->lattice.sites[box.y + (turned ? column : row)][box.x + (turned ? row : column)];
            site.found = site.found && junction_polish(&site.corner, &s->map);
            warp_point at = site.found ? site.corner.at : (warp_point){NAN, NAN};
            *corners++ = (warp_point){at.x * shrink.x, at.y * shrink.y};
        }
}

warp_shape chessboard_shape(int width, int height)
{
    return reduced_shape(width, height, 1, MAX_PIXELS);
}

size_t chessboard_scratch_bytes(warp_shape shape)
{
    return sizeof(board_search) + 2 * warp_shape_bytes(shape) + RENDERER_BYTES +
           warp_blur_scratch_bytes(shape, &(warp_blur_params){.sigma = 1});
}

bool chessboard_detect(chessboard_finding *finding, warp_point *corners, const warp_image *image,
                       warp_point shrink, chessboard_size size, const warp_exec *exec,
                       api_error *error)
{
    *finding = (chessboard_finding){0};
    board_search *s = calloc(1, sizeof *s);
    if (!s)
        return api_fail_memory(error);
    s->finding = finding;
    s->size = size;
    warp_status status = mipmap_create(&s->map, image, exec);
    for (int level = s->map.count - 1; level >= 0 && status == WARP_OK && !finding->found; level--)
        status = search_level(s, level, exec);
    if (finding->found)
        read_corners(corners, s, shrink);
    mipmap_free(&s->map);
    free(s);
    return api_check(error, status);
}
