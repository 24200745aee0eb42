"""The pages of preterm maturation."""
