"""Sales histories in, distributions of the coming periods out. No policies here."""
