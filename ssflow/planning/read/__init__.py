"""Sales and item tables as people save them. docs/files.md gives every decision."""
