"""Times SciPy's LU and eigensolvers on one thread. Usage: dense_scipy.py SIZE"""
import json, os, sys, time

os.environ["OPENBLAS_NUM_THREADS"] = "1"
# An OpenBLAS that does not know the processor falls back to narrower kernels than it has.
if os.path.exists("/proc/cpuinfo") and "avx512f" in open("/proc/cpuinfo").read():
    os.environ.setdefault("OPENBLAS_CORETYPE", "SkylakeX")

import numpy as np
from scipy import linalg

i, j = np.indices((int(sys.argv[1]),) * 2, dtype=float)
real, imaginary = np.sin(i * j + 1), np.sin((i - j) * (i + j + 0.3))
general, hermitian = real + imaginary, real + 1j * imaginary


def timed(work, digest):
    work()
    began = time.perf_counter()
    result = work()
    return {"ms": 1e3 * (time.perf_counter() - began), "digest": float(digest(result))}


print(json.dumps({
    "product": timed(lambda: general @ real, lambda product: product[1, 2]),
    "lu": timed(lambda: linalg.lu_factor(general), lambda factors: np.log(abs(np.diag(factors[0]))).sum()),
    "symmetric": timed(lambda: linalg.eigh(real), lambda system: system[0][0]),
    "hermitian": timed(lambda: linalg.eigh(hermitian), lambda system: system[0][0]),
}))
