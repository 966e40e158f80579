# Choose, at run time, the widest vector unit for the loops of vectors.h, and give them memory.

cdef extern from *:
    """
    DEFINE_KERNELS(portable, 16, )
    #if defined(__x86_64__)
    DEFINE_KERNELS(avx2, 32, __attribute__((target("avx2"))))
    DEFINE_KERNELS(avx512, 64, __attribute__((target("avx512f"))))
    static const Kernels *const widths[] = {&portable, &avx2, &avx512};
    #define RUNNABLE (1 + !!__builtin_cpu_supports("avx2") + !!__builtin_cpu_supports("avx512f"))
    #else
    static const Kernels *const widths[] = {&portable};
    #define RUNNABLE 1
    #endif
    """
    const Kernels **widths
    int RUNNABLE

cdef enum:
    ALIGNMENT = 64  # bytes in the widest vector

PATHS = ("portable", "avx2", "avx512")[:RUNNABLE]

cdef int chosen = RUNNABLE - 1


cdef const Kernels *kernels() noexcept nogil:
    return widths[chosen]


def use(path):
    """Switch to one of `PATHS`. They give the same answers, and tests hold them to that."""
    global chosen
    chosen = PATHS.index(path)


cdef class Memory:
    """Hands out aligned, unset blocks, and frees them when it goes. Far cheaper than arrays."""

    def __dealloc__(self):
        cdef void *block
        while self.last != NULL:
            block, self.last = self.last, (<void **>self.last)[0]
            PyMem_RawFree(block)

    cdef void *take(self, Py_ssize_t size) except NULL:
        cdef void *block = PyMem_RawMalloc(size + ALIGNMENT)
        if block == NULL:
            raise MemoryError
        (<void **>block)[0], self.last = self.last, block  # each starts with a link to the last
        return <void *>((<size_t>block // ALIGNMENT + 1) * ALIGNMENT)

    cdef double *doubles(self, Py_ssize_t count) except NULL:
        return <double *>self.take(count * sizeof(double))

    cdef int64_t *integers(self, Py_ssize_t count) except NULL:
        return <int64_t *>self.take(count * sizeof(int64_t))
