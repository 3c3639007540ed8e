"""Where the stages run: on threads, or on a cluster."""
