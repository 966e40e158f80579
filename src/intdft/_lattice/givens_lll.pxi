# LLL in doubles, on a triangular basis that Givens rotations keep triangular.
#
# Rounding can spoil how well the rows end up reduced, but never the transform: it is built from
# swaps and whole steps, and stops before an entry could be rounded.

cdef extern from *:
    """
    #define UNROLL 4
    #define ETA 0.501  /* the coefficient above which a row is shortened */
    #define LOOSE 0x1p10  /* a bound above it is replaced by the true size */
    #define LARGEST 0x1p30  /* an entry of the transform above it leaves too few bits of a row */
    enum { PAUSED, REDUCED, OUTGROWN };

    /* Each row is a row of the transform, padded to `offset`, and then one of the basis. */
    typedef struct {
        double **rows, *bounds;  /* `bounds` are on the entries of the transform, by row */
        Py_ssize_t rank, offset, position;
    } Work;

    /* Turn two columns so that row `first` has a zero in the second. The rows above have two. */
    static inline void rotate(const Work *w, Py_ssize_t first, Py_ssize_t column) {
        const Py_ssize_t at = w->offset + column;
        double *pair = w->rows[first] + at;
        const double length = sqrt(pair[0] * pair[0] + pair[1] * pair[1]);
        if (length == 0) return;
        const double c = pair[0] / length, s = pair[1] / length;
        pair[0] = length, pair[1] = 0;
        for (Py_ssize_t i = first + 1; i < w->rank; i++) {
            pair = w->rows[i] + at;
            const double x = pair[0], y = pair[1];
            /* Two sums: some compilers fuse a sum beside a difference, whatever the flags. */
            pair[0] = c * x + s * y, pair[1] = c * y + -s * x;
        }
    }

    /* Shorten row k by row j, unless the transform would no longer be exact. */
    static inline int shorten(const Work *w, Py_ssize_t k, Py_ssize_t j) {
        double *restrict row = w->rows[k];
        const double *restrict other = w->rows[j];
        const Py_ssize_t last = w->offset + j;
        const double step = (row[last] / other[last] + 0x1.8p52) - 0x1.8p52;
        const double bound = w->bounds[k] + fabs(step) * w->bounds[j];
        if (!(bound < 0x1p40)) return 0;  /* so that rows sum to less than 2^50 */
        w->bounds[k] = bound;
        for (Py_ssize_t i = 0; i <= last; i += UNROLL) {
            row[i] -= step * other[i], row[i + 1] -= step * other[i + 1];
            row[i + 2] -= step * other[i + 2], row[i + 3] -= step * other[i + 3];
        }
        return 1;
    }

    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    __attribute__((target_clones("avx512f", "avx2", "default")))
    #endif
    static int advance(Work *w, double delta, Py_ssize_t turns) {
        double **rows = w->rows, *bounds = w->bounds;
        const Py_ssize_t offset = w->offset;
        Py_ssize_t k = w->position;
        for (; k < w->rank && turns; turns--) {
            double *row = rows[k] + offset;
            const double above = rows[k - 1][offset + k - 1];
            if (fabs(row[k - 1]) > ETA * fabs(above) && !shorten(w, k, k - 1)) return OUTGROWN;
            const int swap = row[k] * row[k] + row[k - 1] * row[k - 1] < delta * above * above;
            if (!swap)
                for (Py_ssize_t j = k - 2; j >= 0; j--)
                    if (fabs(row[j]) > ETA * fabs(rows[j][offset + j]) && !shorten(w, k, j))
                        return OUTGROWN;
            if (bounds[k] > LOOSE) {
                double most = 0;
                for (Py_ssize_t i = 0; i < offset; i++)
                    most = fabs(rows[k][i]) > most ? fabs(rows[k][i]) : most;
                if ((bounds[k] = most) > LARGEST) return OUTGROWN;
            }
            if (swap) {
                const double bound = bounds[k];
                bounds[k] = bounds[k - 1], bounds[k - 1] = bound;
                rows[k] = rows[k - 1], rows[k - 1] = row - offset;
                rotate(w, k - 1, k - 1);
                k -= k > 1;
            } else k++;
        }
        w->position = k < w->rank ? k : 1;
        return k < w->rank ? PAUSED : REDUCED;
    }
    """
    enum:
        UNROLL, PAUSED, REDUCED
    ctypedef struct Work:
        double **rows
        double *bounds
        Py_ssize_t rank, offset, position
    void rotate(const Work *work, Py_ssize_t first, Py_ssize_t column) noexcept nogil
    int advance(Work *work, double delta, Py_ssize_t turns) noexcept nogil

cdef enum:
    TURNS_PER_CHECK = 20_000
    TURNS_PER_SQUARE = 1_000  # of the rank: far more than a reduction takes, unless it goes round


def givens_lll(const double[:, :] basis, double delta):
    """Return a unimodular transform in doubles, and whether LLL came to its end within them."""
    cdef Py_ssize_t i, j, rank = basis.shape[0], width = basis.shape[1]
    if not rank <= width <= MAX_RANK:
        raise ValueError("The rank exceeds the width, or that the compiled limit.")
    cdef Py_ssize_t offset = (width + UNROLL - 1) // UNROLL * UNROLL
    # The odd stride keeps a column from falling into a few lines of the processor's cache.
    cdef Py_ssize_t stride = 2 * offset + UNROLL
    cdef Memory memory = Memory()
    cdef double *entries = memory.doubles(rank * stride)
    cdef double *rows[MAX_RANK]
    cdef double bounds[MAX_RANK]
    cdef Work work = Work(&rows[0], &bounds[0], rank, offset, 1)
    cdef int state
    result = np.empty((rank, rank))
    cdef double[:, ::1] transform = result
    with nogil:
        memset(entries, 0, rank * stride * sizeof(double))
        for i in range(rank):
            rows[i] = entries + i * stride
            rows[i][i] = bounds[i] = 1
            for j in range(width):
                rows[i][offset + j] = basis[i, j]
        for i in range(rank):
            for j in range(width - 2, i - 1, -1):
                rotate(&work, i, j)
        for i in range(1 + TURNS_PER_SQUARE * rank * rank // TURNS_PER_CHECK):
            state = advance(&work, delta, TURNS_PER_CHECK)
            if state != PAUSED:
                break
            with gil:
                deadline.check()
        for i in range(rank):
            memcpy(&transform[i, 0], rows[i], rank * sizeof(double))
    return result, state == REDUCED
