"""`--explain`: one item, from its lines to its order."""
