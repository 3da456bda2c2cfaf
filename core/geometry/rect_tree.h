/* A bounding-box tree over rectangles that are known by their numbers. */
#ifndef CORE_GEOMETRY_RECT_TREE_H
#define CORE_GEOMETRY_RECT_TREE_H

#include <warp/matrix.h>

/* A tree of n rectangles is an array of 2n − 1 nodes: the root, its first subtree, its second. */
typedef struct warp_rect_node {
    warp_rect bounds;
    int count; /* of the rectangles below */
    int first; /* the least of their numbers */
} warp_rect_node;

/* `leaves` has a node with a count of 1 for each rectangle, and is reordered. */
void warp_rect_tree_build(warp_rect_node *tree, warp_rect_node *leaves, int count);

/* The rectangle nearest to a point, and of several the first. */
int warp_rect_tree_nearest(const warp_rect_node *tree, warp_point point);

/* Whether a rectangle other than `except` comes that near to `area`, or touches it. */
bool warp_rect_tree_reaches(const warp_rect_node *tree, warp_rect area, double squared_gap,
                            int except);

#endif
