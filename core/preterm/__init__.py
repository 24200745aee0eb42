"""Preterm maturation: bradycardias, their windows' features, and the age estimate."""
