/* Flat entry points for ctypes. Each does all of a job's work, planning included. */
#include <stdlib.h>

#include <string.h>
#include <vips/vips.h>
#include <warp/models.h>
#include <warp/render.h>

typedef struct bench_job {
    warp_image dst, src;
    int interpolation, antialias, simd;
} bench_job;

int bench_matrix(const bench_job *job, const warp_matrix *backward);
int bench_lens(const bench_job *job, double focal, double k1, double k2);
int bench_mesh(const bench_job *job, const warp_cell *cells, int count, int columns);
int bench_tps(const bench_job *job, const warp_point *from, const warp_point *to, int count);
int bench_vips_thumbnail(void *jpeg, int room, void *file, int size, int width);
int bench_vips_gaussian(const bench_job *job, double sigma);
int bench_vips_median(const bench_job *job, int size);

/* Frees the map. The background is black, and clear where the image has alpha, as OpenCV's is. */
static int render(const bench_job *job, warp_matrix backward, warp_map *map)
{
    warp_stage stage = {.width = job->dst.width,
                        .height = job->dst.height,
                        .backward = backward,
                        .map = map,
                        .after_map = warp_matrix_identity(),
                        .background.a = warp_has_alpha(job->src.channels) ? 0 : 255};
    warp_plan_params params = {warp_image_shape(&job->src), &stage,          1,
                               job->interpolation,          !job->antialias, false};
    warp_plan *plan;
    warp_status status = warp_plan_create(&plan, &params, NULL);
    if (status == WARP_OK)
        status = warp_plan_render(plan, &job->dst, &(warp_source){.image = job->src},
                                  &(warp_exec){.simd = job->simd});
    warp_plan_free(plan);
    warp_map_free(map);
    return (int)status;
}

int bench_matrix(const bench_job *job, const warp_matrix *backward)
{
    return render(job, *backward, NULL);
}

int bench_lens(const bench_job *job, double focal, double k1, double k2)
{
    warp_lens_params lens = {.focal = {focal, focal},
                             .center = {job->src.width / 2.0, job->src.height / 2.0},
                             .k = {k1, k2},
                             .zoom = 1};
    warp_map *map;
    return warp_map_lens(&map, &lens) || render(job, warp_matrix_identity(), map);
}

int bench_mesh(const bench_job *job, const warp_cell *cells, int count, int columns)
{
    warp_map *map;
    return warp_map_mesh(&map, cells, count, columns) || render(job, warp_matrix_identity(), map);
}

int bench_tps(const bench_job *job, const warp_point *from, const warp_point *to, int count)
{
    warp_map *map;
    return warp_map_tps(&map, &(warp_tps_params){.pairs = {from, to, count}}, NULL) ||
           render(job, warp_matrix_identity(), map);
}

static int start_vips(void)
{
    if (VIPS_INIT("bench"))
        return -1;
    vips_concurrency_set(1);
    vips_cache_set_max(0);
    return 0;
}

/* Writes a JPEG of that width into `jpeg`, and gives its size, or 0. */
int bench_vips_thumbnail(void *jpeg, int room, void *file, int size, int width)
{
    VipsImage *image = NULL;
    void *made = NULL;
    size_t made_size = 0;
    bool ok =
        !start_vips() &&
        !vips_thumbnail_buffer(file, size, &image, width, "height", VIPS_MAX_COORD, NULL) &&
        !vips_jpegsave_buffer(image, &made, &made_size, "Q", 80, "optimize_coding", TRUE, NULL) &&
        made_size <= (size_t)room;
    if (ok)
        memcpy(jpeg, made, made_size);
    g_free(made);
    g_clear_object(&image);
    return ok ? (int)made_size : 0;
}

static VipsImage *vips_view(const warp_image *image)
{
    return vips_image_new_from_memory(image->data, image->stride * image->height, image->width,
                                      image->height, image->channels, VIPS_FORMAT_UCHAR);
}

/* Computes `made` into the job's destination, and releases both images. */
static int vips_deliver(const bench_job *job, VipsImage *in, VipsImage *made)
{
    VipsImage *out = vips_view(&job->dst);
    int failed = !made || !out || vips_image_write(made, out);
    g_clear_object(&out);
    g_clear_object(&made);
    g_clear_object(&in);
    return failed;
}

int bench_vips_gaussian(const bench_job *job, double sigma)
{
    VipsImage *in = start_vips() ? NULL : vips_view(&job->src), *made = NULL;
    if (in)
        vips_gaussblur(in, &made, sigma, NULL);
    return vips_deliver(job, in, made);
}

int bench_vips_median(const bench_job *job, int size)
{
    VipsImage *in = start_vips() ? NULL : vips_view(&job->src), *made = NULL;
    if (in)
        vips_median(in, &made, size, NULL);
    return vips_deliver(job, in, made);
}
