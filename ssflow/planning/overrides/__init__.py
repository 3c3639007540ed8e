"""The planner's last word: which items it is about, the plan around it, and what it costs."""
