"""What all parts need: checks, limits, cancellation, safe files, cores, the compiler, forecasts and watched code."""

from gradl1_core._support.checks import (
    Array,
    InputError,
    one_of,
    quoted,
    real_array,
    real_number,
    whole_number,
)
from gradl1_core._support.lazy import lazy
from gradl1_core._support.limits import MB, Limits, adjusted, core_limits, from_environment, largest_fitting
from gradl1_core._support.stopping import Stopped, StopSignal, check_stop, interruptible, stop_flag

from .compiling import Compiling, Meanwhile, compiler
from .cores import available_cores, limit_blas_threads
from .forecast import Forecast, left_text
from .storage import (
    FORMULA_MARKS,
    cache_folder,
    check_file_size,
    check_writable,
    csv_file,
    csv_text,
    decoded,
    for_excel,
    read_limited,
    write_atomically,
)
from .watching import Watched, is_library
