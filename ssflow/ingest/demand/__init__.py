"""Which lines of a sales table are demand, and in which unit."""
