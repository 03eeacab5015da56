"""From a study's rows to a chart, with its limits and its sentence."""

from .curves import PAPERS, Beside, as_in_the_paper, crowds_under_one, study_chart
from .findings import along_the_axis, mu_text
from .handouts import MOST_FRAMES, handout, parse_sliders, positions
from .phase import phase_chart
from .placing import EFFORTS, Placed, Summary, Viewing
from .rows import charts_of, plot_study
from .yardsticks import BEST_TERMS, best_terms_along
