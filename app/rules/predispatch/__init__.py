"""The ideal predispatch, and the valuation of offers that it shares with the programmed dispatch."""
