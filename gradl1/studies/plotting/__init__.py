"""From labelled studies to one list of curves, and from that list to a chart, its words and its downloads."""

from .chart import as_in_the_paper, study_chart
from .curves import Curve, Entry, Plot, Viewing
from .findings import against_the_paper, along_the_axis, mu_text
from .handouts import MOST_FRAMES, HandoutFrame, Slider, Sliders, handout_frames, parse_sliders, positions
from .legend import PAPERS
from .notes import caption, gradient_warnings, solver_note, uncertified_note, unfinished_note
from .phase import phase_chart
from .rows import chart_of, plot_study, plots_of
from .yardsticks import BEST_TERMS, best_terms_along
