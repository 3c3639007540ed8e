"""When to reorder stock and how much: exact (s,S) policies, with a proof."""
