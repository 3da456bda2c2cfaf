#include "api/ops/geometry/gravity.h"

#include <string.h>

const char *const gravity_compass[] = {GRAVITY_COMPASS_WORDS, NULL};

static double share_between(const char *word, const char *near, const char *far)
{
    if (word && strstr(word, near))
        return 0;
    return word && strstr(word, far) ? 1 : 0.5;
}

warp_point gravity_share(const char *word)
{
    return (warp_point){share_between(word, "west", "east"), share_between(word, "north", "south")};
}

warp_box gravity_place(const char *word, int width, int height, int frame_width, int frame_height)
{
    warp_point share = gravity_share(word);
    return (warp_box){(int)(share.x * (frame_width - width)),
                      (int)(share.y * (frame_height - height)), width, height};
}
