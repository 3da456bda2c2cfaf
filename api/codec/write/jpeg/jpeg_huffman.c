/* Huffman tables for a whole picture, from those that are optimal for a sample of it. */
#include "api/codec/write/jpeg/jpeg_output.h"

#include <string.h>

#define SYMBOLS 256
#define MAX_LENGTH 16

/* A code of n bits stands for a probability of about 2^-n. */
static void add_weights(double weights[SYMBOLS], const JHUFF_TBL *table, double share)
{
    const UINT8 *symbol = table->huffval;
    for (int length = 1; length <= MAX_LENGTH; length++)
        for (int i = 0; i < table->bits[length]; i++)
            weights[*symbol++] += share / (1 << length);
}

/* The lightest weight above 0 other than `except`, or -1. */
static int lightest(const double weights[SYMBOLS], int except)
{
    int found = -1;
    for (int i = 0; i < SYMBOLS; i++)
        if (weights[i] > 0 && i != except && (found < 0 || weights[i] < weights[found]))
            found = i;
    return found;
}

/* Huffman's algorithm. Each tree goes by the number of one of its symbols. */
static void find_lengths(int lengths[SYMBOLS], const double weights[SYMBOLS])
{
    double trees[SYMBOLS];
    int tree_of[SYMBOLS];
    memcpy(trees, weights, sizeof trees);
    for (int i = 0; i < SYMBOLS; i++)
        tree_of[i] = i;
    for (;;) {
        int first = lightest(trees, -1), second = lightest(trees, first);
        if (second < 0)
            return;
        trees[first] += trees[second];
        trees[second] = 0;
        for (int i = 0; i < SYMBOLS; i++) {
            tree_of[i] = tree_of[i] == second ? first : tree_of[i];
            lengths[i] += tree_of[i] == first;
        }
    }
}

/* Cuts long codes to 16 bits, and makes room for them by lengthening the rarest of the others.
 * JPEG also reserves the code that is all ones. */
static void limit_lengths(int lengths[SYMBOLS], const double weights[SYMBOLS])
{
    double can_grow[SYMBOLS];
    int used = 0;
    for (int i = 0; i < SYMBOLS; i++) {
        lengths[i] = lengths[i] < MAX_LENGTH ? lengths[i] : MAX_LENGTH;
        can_grow[i] = lengths[i] < MAX_LENGTH ? weights[i] : 0;
        used += lengths[i] ? 1 << (MAX_LENGTH - lengths[i]) : 0;
    }
    while (used >= 1 << MAX_LENGTH) {
        int rarest = lightest(can_grow, -1);
        used -= 1 << (MAX_LENGTH - ++lengths[rarest]);
        if (lengths[rarest] == MAX_LENGTH)
            can_grow[rarest] = 0;
    }
}

void jpeg_huffman_adapt(JHUFF_TBL *table, const JHUFF_TBL *sampled, double share)
{
    double weights[SYMBOLS] = {0};
    int lengths[SYMBOLS] = {0};
    add_weights(weights, table, share);
    add_weights(weights, sampled, 1 - share);
    find_lengths(lengths, weights);
    limit_lengths(lengths, weights);
    int count = 0;
    for (int length = 1; length <= MAX_LENGTH; length++) {
        table->bits[length] = 0;
        for (int symbol = 0; symbol < SYMBOLS; symbol++) {
            if (lengths[symbol] == length) {
                table->bits[length]++;
                table->huffval[count++] = symbol;
            }
        }
    }
}
