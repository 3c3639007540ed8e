"""Plain values. Nothing here knows of scenarios, plugins or the terminal."""
