"""Read tables as people really save them, and write tables that other tools read safely.

>>> table = read_table("sites.xlsx", [Column("site"), Column("age", ("date",))])  # doctest: +SKIP
>>> table.text("site"), table.numbers("age")  # doctest: +SKIP
"""

from peopling_core.tables.columns import Column, parse_column_names
from peopling_core.tables.decoding import MAX_UNPACKED_BYTES, read_text
from peopling_core.tables.numbers import MISSING
from peopling_core.tables.reading import MAX_ROWS, read_table
from peopling_core.tables.table import Table
from peopling_core.tables.writing import write_table
