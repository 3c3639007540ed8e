"""A plan beside the one before it: what changed, and which levels are not worth changing."""
