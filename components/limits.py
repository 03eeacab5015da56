"""What one visitor may ask for."""

from gradl1.support import Limits, adjusted

# A file travels as base64, and Bokeh's socket drops messages over 20 MB.
_PAGE = Limits(
    d=20,
    n=40,
    terms=5_000,
    points=2_000,
    trials=1_000,
    matrix_mb=200,
    file_mb=10,
    unzipped_mb=100,
    gramian_terms=1_000,
)


def page_limits() -> Limits:
    """``GRADL1_PAGE_MAX_<FIELD>`` changes one."""
    return adjusted(_PAGE, "GRADL1_PAGE_MAX_")
