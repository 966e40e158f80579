/* The innermost loops, compiled once for each width of vector unit.
 *
 * A lane is always one column, and no sum is reordered or fused, so every path rounds alike.
 */
#ifndef INTDFT_VECTORS_H
#define INTDFT_VECTORS_H
#include <math.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline, unused))

/* Rounds as rint does, which costs a library call on the baseline x86-64. */
INLINE double nearest(double value) {
    const double shifter = copysign(fabs(value) < 0x1p52 ? 0x1p52 : 0, value);
    return (value + shifter) - shifter;
}

/* The same goes for ldexp. The exponent is held within the range of a double. */
INLINE double power_of_two(int64_t exponent) {
    uint64_t bits = (uint64_t)((exponent < -1022 ? -1022 : exponent > 1023 ? 1023 : exponent) + 1023);
    double power;
    bits <<= 52;
    memcpy(&power, &bits, sizeof power);
    return power;
}

/* Reduces a value below twice the modulus, without the branch that compilers would mispredict. */
INLINE int64_t wrapped(int64_t value, int64_t modulus) {
    value -= modulus;
    return value + (modulus & value >> 63);
}

/* A tile holds this many vectors side by side: entry `i` of lane `l` is at `i * LANES + l`. */
enum { LANES = 8 };

typedef struct {
    void (*multiply)(
        const double *, Py_ssize_t, const double *, Py_ssize_t, Py_ssize_t, Py_ssize_t, double *
    );
    void (*subtract_outer)(const double *, const double *, Py_ssize_t, Py_ssize_t, Py_ssize_t, double *);
    void (*nearest_plane)(const double *, Py_ssize_t, double *, double *);
    void (*add_residues)(const double *, Py_ssize_t, double, double, double, double *);
    void (*fold)(const int64_t *, Py_ssize_t, Py_ssize_t, int64_t *);
    void (*lower)(int64_t *, Py_ssize_t, Py_ssize_t, const int64_t *);
    uint64_t (*magnitudes)(const int64_t *, Py_ssize_t);
    void (*to_doubles)(const int64_t *, Py_ssize_t, double *);
} Kernels;

/* Work out `height` rows by `width` vectors of a product at a time, which stay in registers. */
#define MULTIPLY_BLOCKS(type, height, width)                                      \
    for (const Py_ssize_t size = sizeof(type) / 8; j + width * size <= columns; j += width * size) { \
        type sums[height][width], entries;                                        \
        for (int h = 0; h < height; h++)                                          \
            for (int k = 0; k < width; k++) sums[h][k] = (type){0};               \
        for (Py_ssize_t i = 0; i < rows; i++)                                     \
            for (int k = 0; k < width; k++) {                                     \
                memcpy(&entries, matrix + i * stride + j + k * size, sizeof entries); \
                for (int h = 0; h < height; h++) sums[h][k] += left[h * rows + i] * entries; \
            }                                                                     \
        for (int h = 0; h < height; h++)                                          \
            for (int k = 0; k < width; k++) {                                     \
                entries = sums[h][k];                                             \
                memcpy(out + h * columns + j + k * size, &entries, sizeof entries); \
            }                                                                     \
    }

#define DEFINE_KERNELS(name, bytes, target)                                       \
    typedef double name##_vector __attribute__((vector_size(bytes)));             \
    typedef int64_t name##_bits __attribute__((vector_size(bytes)));              \
    target static void name##_multiply(                                           \
        const double *left, Py_ssize_t count, const double *matrix, Py_ssize_t rows, \
        Py_ssize_t columns, Py_ssize_t stride, double *out                        \
    ) {                                                                           \
        for (; count >= 4; count -= 4, left += 4 * rows, out += 4 * columns) {    \
            Py_ssize_t j = 0;                                                     \
            MULTIPLY_BLOCKS(name##_vector, 4, 2)                                  \
            MULTIPLY_BLOCKS(name##_vector, 4, 1)                                  \
            MULTIPLY_BLOCKS(double, 4, 1)                                         \
        }                                                                         \
        for (; count; count--, left += rows, out += columns) {                    \
            Py_ssize_t j = 0;                                                     \
            MULTIPLY_BLOCKS(name##_vector, 1, 8)                                  \
            MULTIPLY_BLOCKS(name##_vector, 1, 4)                                  \
            MULTIPLY_BLOCKS(name##_vector, 1, 2)                                  \
            MULTIPLY_BLOCKS(name##_vector, 1, 1)                                  \
            MULTIPLY_BLOCKS(double, 1, 2)                                         \
            MULTIPLY_BLOCKS(double, 1, 1)                                         \
        }                                                                         \
    }                                                                             \
    target static void name##_subtract_outer(                                     \
        const double *restrict left, const double *restrict right, Py_ssize_t rows, \
        Py_ssize_t columns, Py_ssize_t stride, double *restrict matrix            \
    ) {                                                                           \
        for (Py_ssize_t i = 0; i < rows; i++)                                     \
            for (Py_ssize_t j = 0; j < columns; j++) matrix[i * stride + j] -= left[i] * right[j]; \
    }                                                                             \
    target static void name##_nearest_plane(                                      \
        const double *mu, Py_ssize_t rank, double *targets, double *steps         \
    ) {                                                                           \
        enum { WIDTH = LANES * 8 / bytes };                                       \
        name##_vector *rest = (name##_vector *)targets, step[WIDTH], zero = {0};  \
        const name##_vector whole = zero + 0x1p52; /* where a double has no fraction */ \
        for (Py_ssize_t i = rank - 1; i >= 0; i--) {                              \
            for (int k = 0; k < WIDTH; k++) {                                     \
                const name##_vector value = rest[i * WIDTH + k];                  \
                const name##_bits sign = (name##_bits)value & INT64_MIN;          \
                const name##_bits has_fraction = (name##_vector)((name##_bits)value ^ sign) < whole; \
                const name##_vector shifter = (name##_vector)(sign | (has_fraction & (name##_bits)whole)); \
                ((name##_vector *)steps)[i * WIDTH + k] = step[k] = value + shifter - shifter; \
            }                                                                     \
            for (Py_ssize_t j = i; j >= 0; j--) {                                 \
                const double entry = mu[i * rank + j];                            \
                for (int k = 0; k < WIDTH; k++) rest[j * WIDTH + k] -= entry * step[k]; \
            }                                                                     \
        }                                                                         \
    }                                                                             \
    target static void name##_add_residues(                                       \
        const double *restrict factors, Py_ssize_t count, double step, double modulus, \
        double stride, double *restrict sums                                      \
    ) {                                                                           \
        const double reciprocal = 1 / modulus, shifter = 0x1.8p52;                \
        for (Py_ssize_t j = 0; j < count; j++) {                                  \
            const double product = factors[j] * step;                             \
            const double rest = product - modulus * (product * reciprocal + shifter - shifter); \
            sums[j] += stride * (rest + modulus * (0.5 - copysign(0.5, rest + 0.5))); \
        }                                                                         \
    }                                                                             \
    target static void name##_fold(                                               \
        const int64_t *restrict signal, Py_ssize_t rows, Py_ssize_t columns,      \
        int64_t *restrict sums                                                    \
    ) {                                                                           \
        for (Py_ssize_t j = 0; j < columns; j++) sums[j] = signal[j] + signal[columns + j]; \
        for (Py_ssize_t i = 2; i < rows; i++)                                     \
            for (Py_ssize_t j = 0; j < columns; j++) sums[j] += signal[i * columns + j]; \
    }                                                                             \
    target static void name##_lower(                                              \
        int64_t *restrict signal, Py_ssize_t rows, Py_ssize_t columns,            \
        const int64_t *restrict levels                                            \
    ) {                                                                           \
        for (Py_ssize_t i = 0; i < rows; i++)                                     \
            for (Py_ssize_t j = 0; j < columns; j++) signal[i * columns + j] -= levels[j]; \
    }                                                                             \
    target static uint64_t name##_magnitudes(const int64_t *integers, Py_ssize_t count) { \
        uint64_t bits = 0;                                                        \
        for (Py_ssize_t i = 0; i < count; i++) {                                  \
            const uint64_t sign = -((uint64_t)integers[i] >> 63);                 \
            bits |= (integers[i] ^ sign) - sign;                                  \
        }                                                                         \
        return bits;                                                              \
    }                                                                             \
    target static void name##_to_doubles(                                         \
        const int64_t *restrict integers, Py_ssize_t count, double *restrict out  \
    ) {                                                                           \
        for (Py_ssize_t i = 0; i < count; i++) {                                  \
            const union { uint64_t bits; double value; } shifted = {              \
                (uint64_t)integers[i] + 0x4338000000000000 /* the bits of 0x1.8p52 */ \
            };                                                                    \
            out[i] = shifted.value - 0x1.8p52;                                    \
        }                                                                         \
    }                                                                             \
    static const Kernels name = {                                                 \
        name##_multiply, name##_subtract_outer, name##_nearest_plane,             \
        name##_add_residues, name##_fold, name##_lower, name##_magnitudes,        \
        name##_to_doubles                                                         \
    };

#endif
