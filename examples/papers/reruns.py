"""What the scripts that rerun the papers share: options, runs on all cores, tests, and Markdown tables."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from scipy.stats import mannwhitneyu, wilcoxon

LEVEL = 0.05


def options(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a few tiny runs, to check that the script works")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: all cores)")
    parser.add_argument("--seeds", type=int, help="the most runs for a cell of a table")
    return parser.parse_args()


def rerun(run, cases, methods, n_runs, args):
    """`run(case, method, seed, quick)` for every case, method and seed, as {(case, method): array of results}."""
    seeds = range(2 if args.quick else min(n_runs, getattr(args, "seeds", None) or n_runs))
    calls = list(zip(*product(cases, methods, seeds, [args.quick])))
    if args.quick or args.jobs == 1:
        results = map(run, *calls)
    else:
        with ProcessPoolExecutor(args.jobs) as pool:
            results = iter(list(pool.map(run, *calls)))
    return {key: np.array([next(results) for _ in seeds]) for key in product(cases, methods)}


def mean_sd(values, digits):
    return f"{np.mean(values):.{digits}f} ± {np.std(values, ddof=1):.{digits}f}"


def p_value(a, b, paired):
    """Wilcoxon's two-sided test: signed-rank for runs paired by instance, rank-sum for independent ones."""
    lead = np.round(a - b, 9)
    if not lead.any():
        return 1.0
    return wilcoxon(lead).pvalue if paired else mannwhitneyu(np.round(a, 9), np.round(b, 9)).pvalue


def marked(samples, digits, *, low_is_best=False, paired=False):
    """Mean ± deviation of each sample, with (+) where the first sample beats it and (-) where it beats the first.

    The tests against the first are one family, under Holm's correction.
    """
    first, *others = samples
    cells = [mean_sd(sample, digits) for sample in samples]
    p = [p_value(first, other, paired) for other in others]
    for done, i in enumerate(np.argsort(p)):
        if p[i] * (len(p) - done) >= LEVEL:
            break
        cells[i + 1] += " (+)" if (first.mean() < others[i].mean()) == low_is_best else " (-)"
    return cells


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
