"""Each item's few best min/max rules under caps, floors and prices that a catalogue shares."""
