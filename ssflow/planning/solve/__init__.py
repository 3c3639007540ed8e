"""From forecasts to exact levels."""
