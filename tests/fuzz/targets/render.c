/* A spec whose `input.raw` gives the shape of a picture of noise. It is rendered, and its
 * operations are put to the point queries. */
#include <stdlib.h>

#include "api/args/arg.h"
#include "api/spec/spec.h"
#include "tests/fuzz/fuzz.h"

#define MAX_INPUT_BYTES (4 << 20)
#define OVERLAY_MAX_PIXELS 4096

static const char cube[] =
    "LUT_3D_SIZE 2\n0 0 0\n0 1 0\n1 0 0\n1 1 0\n0 0 1\n0 1 1\n1 0 1\n1 1 1\n";

static const uint8_t *noise(void)
{
    static uint8_t bytes[MAX_INPUT_BYTES];
    static uint32_t state;
    for (size_t i = state ? sizeof bytes : 0; i < sizeof bytes; i++)
        bytes[i] = (state = state * 1664525 + 1013904223) >> 24;
    return bytes;
}

/* Of the input's size where that is cheap, as some operations require. */
static GString *make_overlay(int width, int height)
{
    if ((double)width * height > OVERLAY_MAX_PIXELS)
        width = height = 7;
    GString *file = g_string_new(NULL);
    g_string_printf(file, "P6 %d %d 255\n", width, height);
    return g_string_append_len(file, (const char *)noise(), (gssize)width * height * 3);
}

/* Takes over `body`. */
static void query(job_kind kind, json_t *body)
{
    char *text = json_dumps(body, JSON_COMPACT);
    fuzz_job((job_request){.kind = kind, .image = {"image", (uint8_t *)text, strlen(text)}});
    free(text);
    json_decref(body);
}

static void query_points(json_t *ops, warp_shape shape, bool forward)
{
    query(JOB_MAP,
          json_pack("{s:i, s:i, s:O, s:s, s:[[i,i], [f,f], [f,f]]}", "width", shape.width, "height",
                    shape.height, "ops", ops, "direction", forward ? "forward" : "backward",
                    "points", 0, 0, shape.width / 2.0, shape.height / 3.0, 1e7, -1e-7));
    if (arg_has(json_array_get(ops, 0), "from"))
        query(JOB_FIT, json_incref(json_array_get(ops, 0)));
}

static void render(const json_t *spec, warp_shape shape, size_t variety)
{
    size_t size = warp_shape_bytes(shape);
    if (!size || size > MAX_INPUT_BYTES)
        return;
    uint8_t *pixels = g_memdup2(noise(), size);
    GString *overlay = make_overlay(shape.width, shape.height);
    const api_part parts[] = {{"overlay", (uint8_t *)overlay->str, overlay->len},
                              {"cube", (const uint8_t *)cube, sizeof cube - 1}};
    fuzz_job((job_request){.kind = variety % 11 ? JOB_TRANSFORM : JOB_INFO,
                           .include = "histogram,stats,blurhash,thumbhash,color",
                           .spec = spec,
                           .image = {"image", pixels, size},
                           .parts = parts,
                           .part_count = G_N_ELEMENTS(parts),
                           .exec = &(warp_exec){.simd = (warp_simd)(variety % 3)}});
    g_string_free(overlay, TRUE);
    g_free(pixels);
}

void fuzz_render(const uint8_t *data, size_t size)
{
    api_error error;
    json_t *spec =
        spec_read(&(spec_request){.text = (const char *)data, .text_size = size}, &error);
    const json_t *raw = json_object_get(json_object_get(spec, "input"), "raw");
    if (raw) {
        warp_shape shape = {arg_int(raw, "width"), arg_int(raw, "height"), arg_int(raw, "channels"),
                            arg_int(raw, "depth")};
        render(spec, shape, size);
        if (size % 4 == 0)
            query_points(json_object_get(spec, "ops"), shape, size % 8);
    }
    json_decref(spec);
}
