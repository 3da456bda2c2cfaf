/* Small arithmetic that inner loops share. */
#ifndef CORE_BASE_NUMBERS_H
#define CORE_BASE_NUMBERS_H

static inline int min_int(int a, int b)
{
    return a < b ? a : b;
}

static inline int max_int(int a, int b)
{
    return a > b ? a : b;
}

static inline int clamp_int(int value, int low, int high)
{
    return min_int(max_int(value, low), high);
}

/* Unlike fmin and fmax, these compile to one instruction. A NaN in `a` gives `b`. */
static inline double min_double(double a, double b)
{
    return a < b ? a : b;
}

static inline double max_double(double a, double b)
{
    return a > b ? a : b;
}

/* NaN gives `low`. */
static inline double clamp_double(double value, double low, double high)
{
    return min_double(max_double(value, low), high);
}

/* The nearest level from 0 to `max`. */
static inline int round_level(double value, int max)
{
    return (int)clamp_double(value + 0.5, 0, max);
}

static inline int divide_up(int count, int size)
{
    return (count + size - 1) / size;
}

/* Rec. 709 */
static inline double luma(double r, double g, double b)
{
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
}

#endif
