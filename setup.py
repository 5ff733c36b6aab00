"""Builds the Cython extension; everything else is in pyproject.toml."""

from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

machine = Extension(
    "slg._machine",
    ["slg/_machine.pyx"],
    depends=sorted(glob("slg/machine/*.pxi")),
    # The engine reads cells as words, pointers and structs, and lets integers wrap.
    extra_compile_args=["-O2", "-g0", "-fwrapv", "-fno-strict-aliasing"],
)

setup(ext_modules=cythonize([machine], build_dir="build/cython"))
