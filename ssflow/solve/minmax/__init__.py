"""The best min/max rule under prices, minimums and multiples, by trying every width."""
