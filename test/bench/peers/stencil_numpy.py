"""RK4 with the seven-point Laplacian and the modulus-squared Dirichlet boundary, for k = g = 1 and a spacing of 1/2.

Usage: stencil_numpy.py POINTS STEPS DT. It starts from a dip in a uniform gas, and works in place wherever it can.
"""
import json
import sys
import time

import numpy as np

points, steps, dt = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
h = 0.5
x = (np.arange(points) - (points - 1) / 2) * h
x, y, z = np.meshgrid(x, x, x, indexing="ij")
psi = (1 - 0.5 * np.exp(-(x**2 + y**2 + z**2) / 4)) * np.exp(0.2j * z)

inner = (slice(1, -1),) * 3
on_wall = np.ones(psi.shape, bool)
on_wall[inner] = False
wall = np.flatnonzero(on_wall)
neighbour = np.ravel_multi_index([np.clip(i, 1, points - 2) for i in np.unravel_index(wall, psi.shape)], psi.shape)
slope, place, total, scaled = (np.zeros_like(psi) for _ in range(4))


def take_slope(u):
    middle, out = u[inner], slope[inner]
    np.add(u[2:, 1:-1, 1:-1], u[:-2, 1:-1, 1:-1], out=out)
    for shifted in (u[1:-1, 2:, 1:-1], u[1:-1, :-2, 1:-1], u[1:-1, 1:-1, 2:], u[1:-1, 1:-1, :-2]):
        out += shifted
    out -= (6 + h * h * (middle.real**2 + middle.imag**2)) * middle
    out *= 1j / (h * h)
    flat, rates = u.reshape(-1), slope.reshape(-1)
    rates[wall] = 1j * (rates[neighbour] / flat[neighbour]).imag * flat[wall]


began = time.perf_counter()
for _ in range(steps):
    np.copyto(total, psi)
    for stage, (weight, ahead) in enumerate([(1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1), (1 / 6, 0)]):
        take_slope(place if stage else psi)
        total += np.multiply(slope, weight * dt, out=scaled)
        if ahead:
            np.add(psi, np.multiply(slope, ahead * dt, out=scaled), out=place)
    psi, total = total, psi
seconds = time.perf_counter() - began
print(json.dumps({"msPerStep": 1000 * seconds / steps, "peak": np.abs(psi).max()}))
