"""What ties items together: a total fill rate, a budget, or a supplier."""
