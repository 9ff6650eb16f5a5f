"""From the difference to the reservoir: maps, impedance and wells."""
