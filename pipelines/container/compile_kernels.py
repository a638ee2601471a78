"""Fill cobra's compile cache with kernels that do not depend on the exact processor.

Numba keys compiled code by processor model, so code for the build machine would help nowhere
else. Small runs show which variants of the kernels are used. Those are then compiled, without
being run, for each level of the instruction set, and the `cobra` beside this file picks one.
A kernel that none of the runs reaches fails the build.
Arguments name other processors to compile for, of which this machine must run the first.
"""

import importlib
import itertools
import os
import pkgutil
import platform
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any

LEVELS = {"x86_64": ("x86-64-v3", "x86-64-v4")}  # AVX2 and AVX-512
TOLERANCES = (1e-4, 1e-8)  # solved in single and in double precision

Variant = tuple[str, str, Any]  # module, kernel, argument types


def used_variants() -> list[Variant]:
    """Run every solver and kind of graph at both precisions, with and without missing cells."""
    import numpy as np

    from cobra_cli import Journal, api
    from cobra_cli.fitting.fit import fit_prepared
    from cobra_cli.settings import CHOICES, Choice, Settings

    for missing, tol, kernel in itertools.product((0.0, 0.05), TOLERANCES, CHOICES["kernel"]):
        # Large enough for the fast solver to contract it.
        matrix = api.simulate(400, 130, 3, 3, noise=0.5, missing=missing).matrix
        gamma = api.fit(matrix, kernel=kernel, tol=tol, max_iter=50).gamma
        for solver in CHOICES["solver"]:
            api.fit(matrix, gamma=gamma, solver=solver, kernel=kernel, tol=tol, max_iter=5)
        # As real data are, which no mixture explains, and as a huge matrix is held.
        uneven = api.preprocess(matrix.values * np.linspace(1, 4, 400)[:, None])
        for precision in (np.float64, np.float32):
            data = replace(uneven, values=uneven.values.astype(precision))
            fit_prepared(data, Settings(), Choice(), Journal())
    kernels = all_kernels()
    if unused := [name for (_, name), each in kernels.items() if not each.signatures]:
        raise RuntimeError(f"no run in used_variants reaches {', '.join(unused)}: add one")
    return [(*place, types) for place, each in kernels.items() for types in each.signatures]


def all_kernels() -> dict[tuple[str, str], Any]:
    """By module and name. The import rules keep Numba inside `core`."""
    from numba.extending import is_jitted

    from cobra_cli import core

    modules = [found.name for found in pkgutil.walk_packages(core.__path__, f"{core.__name__}.")]
    return {
        (module, name): member
        for module in modules
        for name, member in vars(importlib.import_module(module)).items()
        if is_jitted(member) and member.__module__ == module
    }


def compile_variants(variants: list[Variant]) -> None:
    for module, name, signature in variants:
        getattr(importlib.import_module(module), name).compile(signature)


def for_processor(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function` in a new process, as Numba settles on its processor once."""
    os.environ.update(NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES="")
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def main() -> None:
    first, *others = sys.argv[1:] or ("generic", *LEVELS.get(platform.machine(), ()))
    variants = for_processor(first, used_variants)
    for level in others:
        for_processor(level, compile_variants, variants)
    print(f"Compiled {len(variants)} kernel variants for {', '.join((first, *others))}")


if __name__ == "__main__":
    main()
