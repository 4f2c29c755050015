"""Classical restoration: finding damage and filling it, with no network and no torch."""
