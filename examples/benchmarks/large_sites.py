"""The time of a default plan on two sites that are costly to evaluate: hills, and a field with a long outline.

Times are processor time on one thread, once the kernels are compiled.
"""

import argparse
import time

import numpy as np
import shapely

import pymoo_wsn as wsn


def hills(side, cell, relief, seed):
    """A fractal surface, whose heights span ``relief`` metres."""
    n = round(side / cell) + 1
    frequency = np.hypot(*np.meshgrid(np.fft.rfftfreq(2 * n), np.fft.fftfreq(2 * n)))
    noise = np.fft.rfft2(np.random.default_rng(seed).normal(size=(2 * n, 2 * n)))
    heights = np.fft.irfft2(noise / np.hypot(frequency, 1 / n) ** 2.2)[:n, :n]
    return wsn.Terrain(heights * relief / np.ptp(heights), cell)


def park(radius, n_vertices, seed):
    """A field whose outline winds at every scale."""
    rng, waves = np.random.default_rng(seed), np.arange(2, n_vertices // 8)
    spectrum = np.zeros(n_vertices // 2 + 1, complex)
    spectrum[waves] = np.exp(2j * np.pi * rng.random(len(waves))) / waves**1.4
    wobble = np.fft.irfft(spectrum, n_vertices)
    outline = (
        radius * (1 + 0.3 * wobble / np.abs(wobble).max()) * np.exp(2j * np.pi * np.arange(n_vertices) / n_vertices)
    )
    return wsn.Field.from_polygon(shapely.Polygon(np.column_stack([outline.real, outline.imag])), crs="metres")


def timed_plan(name, site, **options):
    start = time.process_time()
    plan = wsn.plan(site, at_least={"coverage": 0.9}, choose="fewest", **options)
    seconds = time.process_time() - start
    print(f"{name}: {len(plan.layout.sensors)} sensors cover {plan.layout.metrics['coverage']:.2%}, in {seconds:.1f} s")
    return seconds


def on_hills(side, reach, relief, **options):
    field = wsn.Field(side, side)
    flat = timed_plan("flat", wsn.Site(field, sensing_range=reach), **options)
    site = wsn.Site(field, sensing_range=reach, terrain=hills(side, 10, relief, seed=1), height=10)
    hilly = timed_plan(f"{side} m square of hills, {relief} m high", site, **options)
    print(f"hills take {hilly / flat:.0f} times as long")


def in_park(n_vertices, reach, **options):
    timed_plan(
        f"an outline of {n_vertices:,} vertices", wsn.Site(park(2000, n_vertices, 1), sensing_range=reach), **options
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only show that it runs")
    quick = parser.parse_args().quick
    wsn.set_threads(1)
    print("Small sites, to load the kernels:")
    on_hills(200, 150, 5, n_eval=200)
    in_park(400, 1500, n_eval=200)
    if not quick:
        print("Full size:")
        on_hills(3400, 1000, 150)
        in_park(24_000, 85)
