"""Tables of numbers, read from files as people save them."""

from .table import Table, parse_table, read_table

__all__ = ["Table", "parse_table", "read_table"]
