#include "core/geometry/rect_tree.h"

#include <limits.h>
#include <stdlib.h>

#include "core/geometry/plane.h"

typedef struct nearest {
    double squared_gap;
    int number;
} nearest;

static int order_of(double difference)
{
    return (difference > 0) - (difference < 0);
}

static int compare_across(const void *a, const void *b)
{
    const warp_rect_node *one = a, *other = b;
    return order_of(rect_center(one->bounds).x - rect_center(other->bounds).x);
}

static int compare_down(const void *a, const void *b)
{
    const warp_rect_node *one = a, *other = b;
    return order_of(rect_center(one->bounds).y - rect_center(other->bounds).y);
}

static int second_offset(const warp_rect_node *node)
{
    return node->count / 2 * 2;
}

void warp_rect_tree_build(warp_rect_node *tree, warp_rect_node *leaves, int count)
{
    *tree = (warp_rect_node){RECT_EMPTY, count, INT_MAX};
    warp_rect centers = RECT_EMPTY;
    for (int i = 0; i < count; i++) {
        tree->bounds = rect_union(tree->bounds, leaves[i].bounds);
        tree->first = min_int(tree->first, leaves[i].first);
        centers = rect_with(centers, rect_center(leaves[i].bounds));
    }
    if (count == 1)
        return;
    bool wide = centers.right - centers.left > centers.bottom - centers.top;
    qsort(leaves, (size_t)count, sizeof *leaves, wide ? compare_across : compare_down);
    warp_rect_tree_build(tree + 1, leaves, count / 2);
    warp_rect_tree_build(tree + second_offset(tree), leaves + count / 2, count - count / 2);
}

/* No rectangle below the node can do better than this. */
static nearest promise_of(const warp_rect_node *node, warp_point point)
{
    return (nearest){rect_squared_gap(node->bounds, rect_about(point, 0, 0)), node->first};
}

static bool is_better(nearest a, nearest b)
{
    return a.squared_gap < b.squared_gap || (a.squared_gap == b.squared_gap && a.number < b.number);
}

static void search(nearest *best, const warp_rect_node *node, warp_point point)
{
    if (node->count == 1) {
        *best = promise_of(node, point);
        return;
    }
    const warp_rect_node *children[] = {node + 1, node + second_offset(node)};
    const nearest promises[] = {promise_of(children[0], point), promise_of(children[1], point)};
    int better = is_better(promises[1], promises[0]);
    if (is_better(promises[better], *best))
        search(best, children[better], point);
    if (is_better(promises[!better], *best))
        search(best, children[!better], point);
}

int warp_rect_tree_nearest(const warp_rect_node *tree, warp_point point)
{
    nearest best = {INFINITY, tree->first};
    search(&best, tree, point);
    return best.number;
}

bool warp_rect_tree_reaches(const warp_rect_node *tree, warp_rect area, double squared_gap,
                            int except)
{
    if (rect_squared_gap(tree->bounds, area) > squared_gap)
        return false;
    if (tree->count == 1)
        return tree->first != except;
    return warp_rect_tree_reaches(tree + 1, area, squared_gap, except) ||
           warp_rect_tree_reaches(tree + second_offset(tree), area, squared_gap, except);
}
