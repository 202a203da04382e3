"""Every page, in the order in which addresses are matched."""

from app.console.pages import assets, cases, day, market_power, predispatch, reconciliation, reservoirs, sign_in, why

PAGES = [
    page
    for module in (sign_in, day, predispatch, reservoirs, market_power, reconciliation, cases, why, assets)
    for page in module.PAGES
]
