"""Surrogates of users' own data: tables in, model selection, model files."""
