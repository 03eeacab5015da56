"""Tables of numbers, read from files as people save them."""

from .joining import appended, beside, from_file, places_in
from .numbers import missing_values
from .table import Table, parse_table, read_table
