"""Arrays in, numbers out: a folder for each kind of problem, and `solvers.py` to choose."""
