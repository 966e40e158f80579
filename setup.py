"""Build the Cython modules. They are not optional: if one fails to compile, so does the install."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

JOBS = min(os.cpu_count() or 1, 4)  # a few modules take nearly all the time, so more would idle
FLAGS = ["-g0", "-ffp-contract=off"]  # with no fused products, every processor rounds alike
HEADER = Path("src/intdft/_arithmetic/vectors.h")
SOURCES = {
    ".".join(source.relative_to("src").with_suffix("").parts): str(source)
    for source in sorted(Path("src").rglob("*.pyx"))
}
# One copy of Cython's memoryview code for all modules, to save compile time.
SHARED = "intdft._cython_shared"
SOURCES[SHARED] = "build/_cython_shared.c"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    # Nothing inspects or pickles what is compiled, and the code for both is slow to build.
    "binding": False,
    "auto_pickle": False,
}


def extension(name: str) -> Extension:
    level = "-O1" if name == SHARED else "-O3"  # it has no hot loop, and so builds in half the time
    return Extension(
        name,
        [SOURCES[name]],
        extra_compile_args=[level, *FLAGS],
        include_dirs=[str(HEADER.parent)],
        depends=[str(HEADER)],
    )


if __name__ == "__main__":  # Cython's worker processes may import this file
    Path("build").mkdir(exist_ok=True)
    setup(
        ext_modules=cythonize(
            [extension(name) for name in SOURCES],
            compiler_directives=DIRECTIVES,
            build_dir="build",
            include_path=["src"],
            shared_utility_qualified_name=SHARED,
            nthreads=JOBS,
        ),
        options={"build_ext": {"parallel": JOBS}},
    )
