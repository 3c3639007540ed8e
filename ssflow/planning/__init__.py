"""Many items: `pipeline.py` has the stages, and each stage a file or a folder."""
