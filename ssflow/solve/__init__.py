"""The solvers: arrays in, numbers out."""
