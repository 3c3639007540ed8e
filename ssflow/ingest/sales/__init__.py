"""A sales table in four steps, which a cluster can run apart for the same result.

1. `take_census` counts each part's kinds of line. From the sum, `decide_rules` says which count.
2. `survey_part` sums up each part. From the sum of the surveys, `decide_layout` settles the whole.
3. `tidy_lines` parses each part. Its lines may be shared out by `sku`.
4. `build_sales` turns the lines of any set of items into their histories.
"""
