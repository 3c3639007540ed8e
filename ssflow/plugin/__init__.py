"""What plugins subclass, how they are found, and the checks on what they return."""
