"""The min/max levels of many items, under their own limits and any prices that they share.

`search.candidates` is the way in, and `records` has what goes in and what comes out.
"""
