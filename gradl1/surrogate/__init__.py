"""Surrogates of users' own data: tables in, model selection, model files."""

from ..functions.inputs import SPELLINGS, Input
from .advice import Advice, as_warning, worded
from .derivative_units import UNITS
from .exchange.charts import charts_along, charts_of, learning_chart
from .exchange.descriptions import Description, describe, described_inputs
from .exchange.example import EXAMPLE_INPUTS, example_table
from .exchange.guessing import guess_roles
from .exchange.modelfile import load_model, load_models, models_json, parse_models, save_model
from .exchange.report import (
    Paragraph,
    coefficient_table,
    exceedance_line,
    headline,
    index_tables,
    overview,
    paying_line,
    quantile_table,
)
from .exchange.roles import EMPTY, IGNORE, INPUT, OUTPUT, PLAIN_ROLES, STATED, Guess, Role, parse_role
from .exchange.webpage import report_page
from .exchange.workflow import (
    as_frame,
    fit_table,
    limits_for_runs,
    next_table,
    predict_table,
    prepare_table,
    sample_table,
)
from .fitting import fit
from .method.paper import METHODS, chosen_method, number_or_word
from .method.runs import MAX_TERMS
from .model import Surrogate
from .next_runs import curve_for, learning_curve, next_points
from .outputs import Surrogates
from .predictor import FEW_OUTPUTS, SurrogateWarning
from .preparation import SAMPLINGS, Options, Prepared
from .tables import Table, appended, beside, from_file, missing_values, parse_table, places_in, read_table
from .uncertainty import Estimate
