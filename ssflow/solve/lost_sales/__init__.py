"""Lost sales, where the state is the stock and each open order."""
