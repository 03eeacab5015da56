"""A small table in which sag = gap² + gap·load, and helpers to write and read tables."""

import io

import numpy as np
from scipy.stats import qmc

from gradl1.surrogate.exchange.guessing import guess_roles
from gradl1.surrogate.exchange.workflow import prepare_table
from gradl1.surrogate.preparation import Options
from gradl1.surrogate.tables import parse_table
from gradl1_core._support.limits import core_limits

GAP, LOAD, LENGTH = (np.array([1, 3, 2]) + [1, 2, 1] * qmc.LatinHypercube(3, rng=0).random(14)).round(4).T
SAG, WEIGHT, COUNT = GAP**2 + GAP * LOAD, 3 * GAP * LOAD, np.arange(1, 15)
PLAIN, SLOPES = (GAP, LOAD, SAG), (2 * GAP + LOAD, GAP)


def written(head, *columns, separator=","):
    return "\n".join([head, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


def parse(content):
    return parse_table(content.encode() if isinstance(content, str) else content, core_limits())


def roles(table, **stated):
    return " ".join(guess.role.text(table.names) for guess in guess_roles(table, **stated))


def prepared(content):
    table = parse(content)
    return next(iter(prepare_table(table, guess_roles(table), [], Options()).values()))


def numpy_text(*parts, **options):
    np.savetxt(file := io.StringIO(), np.column_stack(parts), **options)
    return file.getvalue()
