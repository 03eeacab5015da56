"""What a plot shows, and how it is drawn wherever it is not live."""

from .chart import Advice, Chart, Image, Trace, image_chart, span, stems
from .drawing import PICTURE_KINDS, picture
from .looks import BLUE, DASHED, GREY, ORANGE, PINK, Style, number_text, palette, style, styles
