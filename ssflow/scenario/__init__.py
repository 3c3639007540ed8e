"""The edge: a TOML file or a mapping becomes a validated `Scenario`, or one clear message."""
