from intdft._arithmetic.digits cimport wrapping


cdef as_points(const wrapping *integers, Py_ssize_t count, Py_ssize_t rank)
