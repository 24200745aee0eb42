"""Diaries of alcohol and tobacco: imputation and clusters."""
