"""The periods of a history, and what an empty one means."""
