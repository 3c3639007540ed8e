"""The best (s,S) policy for a fixed cost, by the Zheng-Federgruen search."""
