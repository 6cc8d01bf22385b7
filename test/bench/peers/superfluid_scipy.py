"""Times SciPy on the heavy parts of a superfluid Fermi gas, on one thread. Usage: superfluid_scipy.py PROBLEM.json

With "gap", the problem is a state's blocks to diagonalise. Otherwise it is the transforms of one step.
"""
import itertools, json, os, sys, time

os.environ["OPENBLAS_NUM_THREADS"] = "1"
# An OpenBLAS that does not know the processor falls back to narrower kernels than it has.
if os.path.exists("/proc/cpuinfo") and "avx512f" in open("/proc/cpuinfo").read():
    os.environ.setdefault("OPENBLAS_CORETYPE", "SkylakeX")

import numpy as np
from scipy import fft, linalg

problem = json.load(open(sys.argv[1]))
shape = problem["shape"]


def squares(sizes):
    """k² at unit spacing, for every wave of a box."""
    axes = [(2 * np.pi * fft.fftfreq(size)) ** 2 for size in sizes]
    return np.array([sum(parts) for parts in itertools.product(*axes)]).reshape(sizes)


def diagonalise():
    points, axes = int(np.prod(shape)), range(1, len(shape) + 1)
    waves = fft.fftn(np.eye(points).reshape(points, *shape), axes=axes)
    kinetic = fft.ifftn(waves * squares(shape) / 2, axes=axes).real.reshape(points, points)
    re, im = np.array(problem["gap"])
    gap, seconds = np.diag(re + 1j * im if im.any() else re), 0
    for square in np.unique(squares(problem["across"]).round(10))[: problem["blocks"]]:
        h = kinetic + np.diag(np.array(problem["potential"]) + square / 2)
        block = np.block([[h, gap], [gap.conj(), -h]])
        began = time.perf_counter()
        linalg.eigh(block, driver=problem["driver"], overwrite_a=True, check_finite=False)
        seconds += time.perf_counter() - began
    return {"ms": 1e3 * seconds}


def transform():
    # Pieces that fit the cache are SciPy's best case.
    piece = max(1, 2**14 // int(np.prod(shape)))
    values, axes = np.exp(1j * np.arange(piece * np.prod(shape))).reshape(piece, *shape), range(1, len(shape) + 1)
    began = time.perf_counter()
    for _ in range(200):
        values = fft.ifftn(fft.fftn(values, axes=axes, overwrite_x=True), axes=axes, overwrite_x=True)
    return {"ms": 1e3 * (time.perf_counter() - began) / (400 * piece) * problem["transforms"]}


print(json.dumps(diagonalise() if "gap" in problem else transform()))
