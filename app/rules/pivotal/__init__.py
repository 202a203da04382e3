"""The mitigation of offers by agents whose supply the market cannot do without."""
