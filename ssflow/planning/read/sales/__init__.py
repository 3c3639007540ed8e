"""A sales table in three steps, which a cluster can run apart for the same result.

1. `survey_part` sums up each part. From the sum of the surveys, `decide_layout` settles the whole.
2. `tidy_lines` parses each part. Its lines may be shared out by `sku`.
3. `build_sales` turns the lines of any set of items into their histories.
"""
