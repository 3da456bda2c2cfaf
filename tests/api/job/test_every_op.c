/* Every operation in the table, on every kind of pixel. */
#include "api/ops/op.h"
#include "tests/api/job/fixture.h"

static const char cube[] = "LUT_3D_SIZE 2\n"
                           "0 0 0\n0 1 0\n1 0 0\n1 1 0\n0 0 1\n0 1 1\n1 0 1\n1 1 1\n";

static job_result make_overlay(uint64_t *seed, warp_shape shape)
{
    warp_image pixels = noise_image(seed, shape);
    json_t *spec = raw_spec("[]", shape, "png");
    job_request request = raw_request(spec, &pixels);
    job_result file = run_job(&request);
    json_decref(spec);
    warp_image_free(&pixels);
    return file;
}

static json_t *example_spec(const op_def *op, warp_shape shape)
{
    json_t *ops = json_pack("[o]", op->example ? json_loads(op->example, 0, NULL) : NULL);
    if (!ops)
        fail_msg("%s has no example in JSON", op->name);
    json_object_set_new(json_array_get(ops, 0), "op", json_string(op->name));
    char *text = json_dumps(ops, 0);
    json_t *spec = raw_spec(text, shape, "raw");
    free(text);
    json_decref(ops);
    return spec;
}

/* Without `include`, the description comes from the plan. */
static warp_shape planned_shape(job_request request)
{
    request.kind = JOB_INFO;
    job_result answer = run_job(&request);
    json_t *info = json_loadb((const char *)answer.body.data, answer.body.size, 0, NULL);
    warp_shape shape;
    assert_int_equal(json_unpack(info, "{s:i, s:i, s:i, s:i}", "width", &shape.width, "height",
                                 &shape.height, "channels", &shape.channels, "depth", &shape.depth),
                     0);
    json_decref(info);
    free(answer.body.data);
    return shape;
}

static void check_op(const op_def *op, const warp_image *pixels, const api_part parts[2])
{
    /* Two pictures of noise do not match. */
    if (strcmp(op->name, "register") == 0)
        return;
    json_t *spec = example_spec(op, warp_image_shape(pixels));
    job_request request = raw_request(spec, pixels);
    request.parts = parts;
    request.part_count = 2;
    warp_shape planned = planned_shape(request);
    job_result made = run_job(&request);
    if (made.width != planned.width || made.height != planned.height ||
        made.body.size != warp_shape_bytes(planned) || planned.depth != pixels->depth)
        fail_msg("%s on %dx%d, %d channels of %d bits, is not as planned", op->name, pixels->width,
                 pixels->height, pixels->channels, pixels->depth);
    free(made.body.data);
    json_decref(spec);
}

static void check_every_op(int width, int height)
{
    uint64_t seed = 1;
    for (int kind = 0; kind < 8; kind++) {
        warp_shape shape = {width, height, 1 + kind % 4, kind < 4 ? 8 : 16};
        warp_image pixels = noise_image(&seed, shape);
        /* The overlay is of another kind, so that operations have to convert it. */
        job_result overlay =
            make_overlay(&seed, (warp_shape){width, height, 4 - kind % 4, kind % 3 ? 8 : 16});
        const api_part parts[] = {{"overlay", overlay.body.data, overlay.body.size},
                                  {"cube", (const uint8_t *)cube, sizeof cube - 1}};
        for (const op_group *const *group = op_groups; *group; group++)
            for (const op_def *const *op = (*group)->ops; *op; op++)
                check_op(*op, &pixels, parts);
        free(overlay.body.data);
        warp_image_free(&pixels);
    }
}

TEST(on_a_small_picture)
{
    check_every_op(37, 22);
}

TEST(on_one_pixel)
{
    check_every_op(1, 1);
}

TEST(on_one_row_and_one_column)
{
    check_every_op(19, 1);
    check_every_op(1, 19);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(on_a_small_picture),
        cmocka_unit_test(on_one_pixel),
        cmocka_unit_test(on_one_row_and_one_column),
    };
    return cmocka_run_group_tests(tests, start_engine, NULL);
}
