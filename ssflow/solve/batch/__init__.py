"""Items with linear costs, solved in compiled code with no Python for each."""
