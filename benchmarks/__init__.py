"""Benchmarks. This file keeps them ahead of any installed package of the same name, as pyarrow 17 has."""
