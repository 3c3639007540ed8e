"""What a buyer reads: the actions, the reason for each order, and the sheets that show them."""
