"""The best of all order rules, by policy iteration."""
