"""The programmed dispatch: the valued offers, scheduled within the limits of plants and areas."""
