"""The read stage: the tables of a request, as shards of items with their sales."""
