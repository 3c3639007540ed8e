"""Every item column and every option of a plan or a backtest, declared once in `table.py`.

`--help` is made from that table, so neither it nor `term.py` may import numpy, polars or pydantic.
"""
