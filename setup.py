"""Build the Cython modules. They are not optional: if one fails to compile, so does the install."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

EXTENSIONS = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [str(source)],
        # Error-free float transformations need each product rounded as written.
        extra_compile_args=["-O3", "-g0", "-ffp-contract=off"],
    )
    for source in sorted(Path("src").rglob("*.pyx"))
]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}

setup(
    ext_modules=cythonize(
        EXTENSIONS, compiler_directives=DIRECTIVES, build_dir="build", include_path=["src"]
    )
)
