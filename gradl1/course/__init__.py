"""Lessons as Markdown files, and the numbers behind their pictures. ``lessons/`` holds our own."""

from .conditions import Condition
from .illustrations import (
    AgainstDegree,
    AgainstPoints,
    DrawnFits,
    LegendreCurves,
    Likeness,
    Solutions,
    SparseFit,
    draw_against_degree,
    drawn_fits,
    legendre_curves,
    likeness,
    likeness_against_points,
    nearest_solutions,
    row_and_column_lengths,
    sparse_fit,
)
from .lesson import Course, Lesson, Vocabulary, mistake, parse_positions
from .markup import filled_in
from .quadrature import MOST_RUNS, Interpolation, interpolation
from .reading import OUR_LESSONS, lesson_files, read_course
