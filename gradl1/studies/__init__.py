"""Frozen experiments, and all that runs them, plans with them and judges them."""

from .answers import is_refinable, refined, rounding, usual_size
from .axes import AXES, axes_of, companion_degree, has_no_effect
from .base import Series, Study
from .bases import of_equal_size
from .comparison import CURRENT, EFFORTS, Comparison
from .files import load_study, make_study, read_study, study_snippet, study_toml, with_texts
from .inspection import CosineMap, Inspection, error_history, function_picture, inspect_trial, telling_trial
from .kinds import STUDIES
from .kinds.incoherence import PHI, PHI_HAT, PHI_TILDE, WEIGHTED_PHI
from .kinds.moments import Fields, moment_fields
from .kinds.solving import DOUBLE, ENHANCED, METHODS, PENALTIES, STANDARD, SolvingStudy, TargetStudy
from .kinds.transition import TOLERANCE
from .parts import FORMS, Parts, checked_part, known_name
from .planner import Costs, Need, conclusion, fresh_trials, need_for, plan_runs, plan_table
from .plugin import PLUGIN_HELP, load_plugin
from .presets import PRESETS
from .race import FRESH_TRIALS, Winner, best_method
from .rivals import RIVALS
from .running.checkpoint import Checkpoint
from .running.cluster import Cluster
from .running.frames import compare, run_study, stream_study
from .running.results import Results, Summary
from .running.runner import StudyExecution, stream_results, summary_here
from .running.store import OutcomeStore
from .sandbox import EDGE, FUNCTIONS, Picture, picture
from .settings import HIGHEST_STUDY_ORDER
from .verdicts import crossing, times_text
