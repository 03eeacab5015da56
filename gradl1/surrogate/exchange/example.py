"""A table to try the fit on, made with the PDE model."""

import pandas as pd

from gradl1_core import EllipticModel

from .descriptions import described_inputs
from .workflow import sample_table

_DIM, _RUNS = 6, 24
EXAMPLE_INPUTS = tuple(f"xi{k + 1} = uniform(-1, 1)" for k in range(_DIM))


def example_table() -> pd.DataFrame:
    """u at the centre, with its adjoint gradient."""
    table = sample_table(described_inputs(EXAMPLE_INPUTS), _RUNS, ["u"])
    table.iloc[:, _DIM], table.iloc[:, _DIM + 1 :] = EllipticModel(_DIM)(table.iloc[:, :_DIM])
    return table
