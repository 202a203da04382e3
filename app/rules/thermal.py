"""The variable costs of a thermal plant, which the pivotal test and the reconciliation share."""

from decimal import Decimal

from app.rules.model import Model
from app.rules.quantities import Amount


class VariableCosts(Model):
    csc: Amount
    """Fuel supply (costo de suministro de combustible), COP/MWh."""
    ctc: Amount
    """Fuel transport (costo de transporte de combustible), COP/MWh."""
    com: Amount
    """Operation and maintenance (costo de operación y mantenimiento), COP/MWh."""
    ocv: Amount
    """Other variable costs (otros costos variables), COP/MWh."""

    @property
    def total(self) -> Decimal:
        return self.csc + self.ctc + self.com + self.ocv
