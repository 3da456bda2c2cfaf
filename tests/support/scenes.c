#include "tests/support/scenes.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

warp_stage turning_stage(warp_shape input, double degrees, double scale, int width, int height)
{
    warp_matrix back = warp_matrix_translation(-width / 2.0, -height / 2.0);
    back = warp_matrix_then(back, warp_matrix_rotation(-degrees));
    back = warp_matrix_then(back, warp_matrix_scaling(1 / scale, 1 / scale));
    back = warp_matrix_then(back, warp_matrix_translation(input.width / 2.0, input.height / 2.0));
    return (warp_stage){.width = width, .height = height, .backward = back, .background = WHITE};
}

warp_stage cropping_stage(warp_box box)
{
    return (warp_stage){.width = box.width,
                        .height = box.height,
                        .backward = warp_matrix_translation(box.x, box.y),
                        .background = WHITE};
}

static void ripple(const warp_map *map, double *xs, double *ys, int count)
{
    (void)map;
    for (int i = 0; i < count; i++) {
        double x = xs[i];
        xs[i] += 3 * sin(ys[i] / 40);
        ys[i] += 2 * cos(x / 50);
    }
}

static bool never_smooth(const warp_map *map, warp_rect area)
{
    (void)map;
    (void)area;
    return false;
}

const warp_map smooth_ripple = {.methods = &(const warp_map_methods){.backward = ripple}};
const warp_map rough_ripple = {
    .methods = &(const warp_map_methods){.backward = ripple, .is_smooth = never_smooth}};

warp_stage mapping_stage(const warp_map *map, int width, int height)
{
    warp_stage stage = cropping_stage((warp_box){0, 0, width, height});
    stage.map = map;
    stage.after_map = warp_matrix_identity();
    return stage;
}

warp_image rendered(const warp_image *src, warp_plan_params params)
{
    warp_image dst;
    assert_int_equal(warp_render(&dst, src, &params, NULL), WARP_OK);
    return dst;
}

int largest_difference(const warp_image *a, const warp_image *b)
{
    warp_shape shape = warp_image_shape(a), other = warp_image_shape(b);
    assert_memory_equal(&shape, &other, sizeof shape);
    int largest = 0;
    for (int y = 0; y < a->height; y++) {
        for (int i = 0; i < a->width * a->channels; i++) {
            int difference = abs(warp_sample_get(warp_image_row(a, y), i, a->depth) -
                                 warp_sample_get(warp_image_row(b, y), i, a->depth));
            largest = difference > largest ? difference : largest;
        }
    }
    return largest;
}

typedef struct call {
    void (*work)(void *);
    void *argument;
} call;

static void *make_call(void *opaque)
{
    const call *what = opaque;
    what->work(what->argument);
    return NULL;
}

void share_with_one_thread(void *opaque, void (*work)(void *), void *argument, int most)
{
    (void)opaque;
    assert_true(most > 1);
    call what = {work, argument};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, make_call, &what), 0);
    work(argument);
    pthread_join(thread, NULL);
}
